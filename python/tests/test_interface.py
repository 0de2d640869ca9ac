"""The package offers all that C does, and its stubs, docstrings and manual are true."""

import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import CHECKOUT

import switchbound
import switchbound.scip

HEADER = (CHECKOUT / "include" / "switchbound.h").read_text()
C_CALLS = set(re.findall(r"^[\w *]+\b(swb_\w+)\(", HEADER, re.MULTILINE))
ADVICE = """
These C calls have no counterpart in Python: {calls}. For each of them:
1. Pass the Rust call on in python/src/, in the file of its class (problem.rs for swb_problem_*).
2. Declare that method in python/switchbound/_native.pyi.
3. Add the public method, with a docstring, in python/switchbound/ (_problem.py for swb_problem_*).
4. Unless swb_CLASS_NAME is now switchbound.Class.NAME, list it in python/tests/counterparts.txt.
5. Test it in python/tests/, and run `make test-python`.
"""


def listed_counterparts():
    lines = Path(__file__).with_name("counterparts.txt").read_text().splitlines()
    rows = [line.split() for line in lines if line and not line.startswith("#")]
    return {call: counterpart for counterpart, *calls in rows for call in calls}


def exists(path):
    name, _, attribute = path.partition(".")
    if not hasattr(switchbound, name):
        return False
    owner = getattr(switchbound, name)
    return not attribute or any(
        attribute in vars(base) or attribute in inspect.get_annotations(base)
        for base in owner.__mro__
    )


def without_counterpart(calls):
    def by_name(call):
        kind, _, name = call.removeprefix("swb_").partition("_")
        return kind.title() if name in ("new", "free") else f"{kind.title()}.{name or kind}"

    listed = listed_counterparts()
    return sorted(call for call in calls if not exists(listed.get(call) or by_name(call)))


def test_every_c_call_has_a_counterpart():
    assert C_CALLS == set((CHECKOUT / "tests" / "c_api" / "symbols.txt").read_text().split())
    if missing := without_counterpart(C_CALLS):
        pytest.fail(ADVICE.format(calls=", ".join(missing)), pytrace=False)
    assert listed_counterparts().keys() <= C_CALLS


def test_a_new_c_call_would_be_noticed():
    new = ["swb_problem_set_colour", "swb_shout", "swb_widget_new"]
    assert without_counterpart([*new, "swb_problem_set_mass"]) == new


def test_the_c_constants_have_counterparts():
    def constants(label):
        return re.findall(rf"\* {label}: .*?#define SWB_(\w+)", HEADER, re.DOTALL)

    assert constants("Termination") == [member.name for member in switchbound.Termination]
    elements = re.findall(r"Type of element: .*?#define SWB_(\w+ \d+)", HEADER, re.DOTALL)
    assert elements == [f"{kind.name} {kind.value}" for kind in switchbound.ElementType]
    kinds = inspect.get_annotations(switchbound.Term)["kind"].__args__
    assert constants("Term") == [f"TERM_{kind.upper()}" for kind in kinds]
    assert len(switchbound.Error.__subclasses__()) == len(constants("Status")) - 1
    version = re.findall(r"#define SWB_VERSION_\w+ (\d+)", HEADER)
    assert switchbound.__version__ == ".".join(version)


def test_the_stubs_match_the_native_module():
    command = ["mypy.stubtest", "--mypy-config-file", "pyproject.toml", "switchbound._native"]
    run = subprocess.run(
        [sys.executable, "-m", *command], cwd=CHECKOUT, capture_output=True, text=True, check=False
    )
    assert run.returncode == 0, run.stdout + run.stderr


@pytest.mark.parametrize("module", [switchbound, switchbound.scip])
def test_everything_public_has_a_docstring(module):
    named = [getattr(module, name) for name in module.__all__]
    public = [thing for thing in named if inspect.isclass(thing) or inspect.isfunction(thing)]
    for kind in filter(inspect.isclass, public.copy()):
        members = (member for name, member in vars(kind).items() if not name.startswith("_"))
        public += [m for m in members if callable(m) or isinstance(m, property | classmethod)]
    assert [thing for thing in public if not thing.__doc__] == []


def test_the_package_docstring_runs():
    failed, attempted = doctest.testmod(switchbound)
    assert failed == 0 < attempted


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/scip.md"])
def test_the_code_in_the_manual_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (CHECKOUT / page).read_text(), re.DOTALL)
    names = {}
    exec(compile("\n".join(blocks), page, "exec"), names)  # noqa: S102
    assert names["result"].termination == "optimal"


def test_numpy_is_all_that_the_package_imports():
    script = """
import sys, numpy
before = set(sys.modules)
import switchbound
print(*{name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert set(imported) - {"numpy"} == {"switchbound"}
