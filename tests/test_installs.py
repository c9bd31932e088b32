"""pyproject.toml, the lock and Colab's versions agree with each other and with the code."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import gravitree_viz as gv

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
FOR_DEVELOPERS = ("dev", "docs", "test")
LINUX = {"sys_platform": "linux", "platform_machine": "x86_64"}
INTEL_MAC = {"sys_platform": "darwin", "platform_machine": "x86_64"}


def parse(lines, system):
    """The requirements that apply on a system, with Python 3.11 or a later one."""
    pythons = [{"python_version": version, "python_full_version": version} for version in ("3.11", "3.13")]
    found = map(Requirement, lines)
    return [
        each for each in found if not each.marker or any(each.marker.evaluate(system | p) for p in pythons)
    ]


def declared(extras, system=LINUX):
    lines = PROJECT["dependencies"] + [
        line for name in extras for line in PROJECT["optional-dependencies"][name]
    ]
    found = parse([line for line in lines if not line.startswith(PROJECT["name"])], system)
    return [(canonicalize_name(requirement.name), requirement.specifier) for requirement in found]


def pins(file, system=LINUX):
    lines = (ROOT / "requirements" / file).read_text(encoding="utf-8").splitlines()
    found = parse([line for line in lines if not line.startswith("#")], system)
    return [(canonicalize_name(pin.name), str(pin.specifier).removeprefix("==")) for pin in found]


def refused(requirements, versions):
    return [
        pin for pin in versions for name, wanted in requirements if name == pin[0] and pin[1] not in wanted
    ]


@pytest.mark.parametrize("system", [LINUX, INTEL_MAC], ids=["linux", "intel-mac"])
def test_lock_holds_every_requirement_and_names_no_registry(system):
    extras = PROJECT["optional-dependencies"].keys() - {"treefarms"}  # dev has it, where it installs
    requirements, locked = declared(extras, system), pins("lock.txt", system)
    assert dict(requirements).keys() - dict(locked).keys() == set(), "Run `make lock UPGRADE=`."
    assert refused(requirements, locked) == [], "Run `make lock UPGRADE=`."
    for lock in ("requirements/lock.txt", "js/package-lock.json"):
        lines = (ROOT / lock).read_text(encoding="utf-8").splitlines()
        assert [line for line in lines if '"resolved"' in line or "-url" in line or "@ http" in line] == []


def test_no_requirement_would_replace_a_package_of_colab():
    assert refused(declared(["export"]), pins("colab.txt")) == []


def imported():
    for path in (ROOT / "src").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_every_library_that_we_import_is_declared():
    # Each of these comes with a declared library, which sets its version.
    brought = {"distributed", "llvmlite", "markupsafe"}
    names = dict(declared(PROJECT["optional-dependencies"].keys() - FOR_DEVELOPERS)).keys()
    homes = packages_distributions()
    modules = set(imported()) - sys.stdlib_module_names - brought - {"gravitree_viz"}
    assert "numpy" in modules
    assert [
        name for name in modules if not names & set(map(canonicalize_name, homes.get(name, [name])))
    ] == []


def test_the_version_is_the_same_wherever_it_is_stated():
    assert gv.__version__ == PROJECT["version"]
    assert f"\nversion: {gv.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
