"""Certified optimal switching times for on/off heaters on a body that obeys the heat equation.

State a `Problem`, from matrices or from a `Body` on a `Mesh`, and `solve` it. The `Result` holds
the best control, and a lower bound on the objective of every admissible control in continuous time.

>>> import switchbound
>>> problem = switchbound.Problem(mass=[[1]], stiffness=[[1]], horizon=1)
>>> heater = problem.add_switch([1], max_switchings=2)
>>> problem.set_target([0.3])
>>> result = switchbound.solve(problem, rel_gap=1e-4)
>>> result.termination == "optimal" and result.lower_bound >= 0.9999 * result.objective
True

A `Solver` solves again after a change, and takes rules of your own. A `Node` serves a tree that
you own, and `switchbound.scip` one that SCIP owns.
"""

from . import _native
from ._body import Body
from ._control import Control
from ._custom_rule import Context
from ._decisions import Cut, Decision, Fixing, StartState, SwitchingWindow
from ._elements import ElementType
from ._errors import (
    BusyError,
    CallbackError,
    Error,
    FileError,
    InternalError,
    InvalidError,
    MeshWarning,
    NumericalError,
    OutOfMemoryError,
    Stop,
    StoppedError,
    TooLargeError,
    UnsupportedError,
)
from ._mesh import Group, Mesh
from ._node import Node, NodeResult
from ._options import OPTIONS, STATISTICS, Option
from ._problem import Problem, Rules
from ._profile import Profile
from ._progress import Progress
from ._result import Result, Term, Termination
from ._solver import Solver, solve
from ._states import States
from ._step_function import StepFunction

__version__ = _native.VERSION

__all__ = [
    "OPTIONS",
    "STATISTICS",
    "Body",
    "BusyError",
    "CallbackError",
    "Context",
    "Control",
    "Cut",
    "Decision",
    "ElementType",
    "Error",
    "FileError",
    "Fixing",
    "Group",
    "InternalError",
    "InvalidError",
    "Mesh",
    "MeshWarning",
    "Node",
    "NodeResult",
    "NumericalError",
    "Option",
    "OutOfMemoryError",
    "Problem",
    "Profile",
    "Progress",
    "Result",
    "Rules",
    "Solver",
    "StartState",
    "States",
    "StepFunction",
    "Stop",
    "StoppedError",
    "SwitchingWindow",
    "Term",
    "Termination",
    "TooLargeError",
    "UnsupportedError",
    "solve",
]

# Tracebacks, help and pickles then show the names by which users know these.
for _name in __all__:
    if getattr(globals()[_name], "__module__", "").startswith(f"{__name__}._"):
        globals()[_name].__module__ = __name__
