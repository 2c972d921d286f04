"""What the project declares about itself agrees with its code."""

import ast
import inspect
import re
import sys
import tomllib
from collections import Counter
from configparser import ConfigParser
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import pcarp_gis
import pcarp_solver
from pcarp_adapters.benchmarks import read_benchmark
from tests.support.manual import ROOT

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
PROJECT = SETTINGS["project"]
PACKAGES = [ROOT / name for name in SETTINGS["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]]
POSIX_ONLY = {"fcntl", "grp", "posix", "pty", "pwd", "resource", "termios", "tty"}


def imported_modules():
    sources = [path for package in PACKAGES for path in package.rglob("*.py")]
    for node in (node for path in sources for node in ast.walk(ast.parse(path.read_bytes()))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def requirements(*extras):
    lines = PROJECT["dependencies"] + [
        line for extra in extras for line in PROJECT["optional-dependencies"][extra]
    ]
    found = {canonicalize_name(each.name): each.specifier for each in map(Requirement, lines)}
    return {name: specifier for name, specifier in found.items() if name != PROJECT["name"]}


def test_every_imported_library_is_a_declared_dependency():
    modules = set(imported_modules()) - sys.stdlib_module_names - {package.name for package in PACKAGES}
    modules.discard("pydantic_core")  # pydantic pins it to one version.
    owners, declared = packages_distributions(), requirements("cluster")
    assert {
        name for name in modules if declared.keys().isdisjoint(map(canonicalize_name, owners[name]))
    } == set()


def test_no_module_that_windows_lacks_is_imported():
    assert POSIX_ONLY.intersection(imported_modules()) == set()


def test_every_dependency_has_a_lower_bound_and_a_pinned_version_above_it():
    pinned = dict(re.findall(r"^(\S+)==(\S+)$", (ROOT / "constraints.txt").read_text("utf-8"), re.MULTILINE))
    declared = requirements(*PROJECT["optional-dependencies"])
    assert pinned.keys() == declared.keys()
    for name, specifier in declared.items():
        assert {">=", "=="} & {part.operator for part in specifier}, name
        assert pinned[name] in specifier, name


def test_the_package_and_the_plugin_have_the_projects_version():
    plugin = ConfigParser()
    plugin.read(ROOT / "adapters" / "qgis_plugin" / "metadata.txt", "utf-8")
    assert pcarp_gis.__version__ == plugin["general"]["version"] == PROJECT["version"]


def public_functions():
    """Yield the functions of the Python interface, with the methods that our own classes define."""
    yield read_benchmark
    for value in (getattr(module, name) for module in (pcarp_gis, pcarp_solver) for name in module.__all__):
        members = inspect.getmembers(value) if inspect.isclass(value) else [("", value)]
        for name, member in members:
            is_function = inspect.isfunction(member) or inspect.ismethod(member)
            if is_function and not name.startswith("_") and member.__module__.startswith("pcarp"):
                yield member


def test_every_public_function_documents_its_parameters():
    functions = list(public_functions())
    assert {pcarp_gis.plan, pcarp_gis.Plan.save, pcarp_solver.solve} <= set(functions)
    undocumented = [
        f"{function.__qualname__}({parameter})"
        for function in functions
        for parameter in inspect.signature(function).parameters
        if parameter != "self"
        and not re.search(rf"^(\w+, )*{parameter}(, \w+)*$", inspect.getdoc(function) or "", re.MULTILINE)
    ]
    assert undocumented == []


def test_no_folder_is_a_heap():
    modules = Counter(path.parent for package in PACKAGES for path in package.rglob("*.py"))
    assert [folder.name for folder, count in modules.items() if count > 18] == []
