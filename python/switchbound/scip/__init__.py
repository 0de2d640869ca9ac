"""SwitchBound inside SCIP's tree, through PySCIPOpt.

SCIP owns variables for the states and the on-times of switches, with any logic and costs on them.
A `Coupling` tells it what each choice costs in the heat problem, over all real switching times.
"""

from importlib.util import find_spec

if find_spec("pyscipopt") is None:
    raise ModuleNotFoundError(
        "switchbound.scip needs PySCIPOpt: pip install pyscipopt", name="pyscipopt"
    )

from ._coupling import Coupling
from ._links import OnTime, State

__all__ = ["Coupling", "OnTime", "State"]
