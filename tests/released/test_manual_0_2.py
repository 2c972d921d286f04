"""The commands and programs in the manual of release 0.2 still run, unchanged.

A page's steps run in order, in a copy of examples/ with that release's scenarios and scripts.
"""

import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

from pcarp_gis import stages
from pcarp_gis.scenario import Scenario
from pcarp_solver import METHODS
from tests.support.examples import EXAMPLES, example_services
from tests.support.plans import QUICK, pcarp

MANUAL = tomllib.loads(Path(__file__).with_name("manual_0.2.toml").read_text("utf-8"))


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """Return the addresses of the map services, and one cache for all pages, which share their towns."""
    with example_services() as services:
        yield services.environment | {"PCARP_CACHE_DIR": str(tmp_path_factory.mktemp("cache"))}


@pytest.fixture
def in_examples(environment, tmp_path, monkeypatch):
    """Work in a copy of the released examples, with every search of a town cut to a few iterations."""
    folder = shutil.copytree(EXAMPLES, tmp_path / "examples")
    for name, text in MANUAL["files"].items():
        (folder / name).write_text(text, "utf-8")
    monkeypatch.chdir(folder)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)

    def solve_briefly(instance, solve=stages.solve, **options):
        return solve(instance, **options | QUICK | {"seconds": None})

    monkeypatch.setattr(stages, "solve", solve_briefly)


def run_command(line):
    program, *arguments = shlex.split(line)
    if program == "python":
        (script,) = arguments
        runpy.run_path(script, run_name="__main__")
        return
    run = pcarp(*arguments)
    assert (program, run.status) == ("pcarp", 0), f"{line}\n{run.err}"
    for printed in run.out.splitlines():
        if printed.startswith("Open "):
            assert Path(printed.removeprefix("Open ")).is_file(), line


@pytest.mark.parametrize("page", MANUAL["pages"])
def test_the_steps_of_a_page_run(page, in_examples):
    variables = {"__name__": "__main__"}
    for step in MANUAL["pages"][page]["steps"]:
        if "sh" in step:
            run_command(step["sh"])
        elif "python" in step:
            exec(compile(step["python"], page, "exec"), variables)
        else:
            Scenario.model_validate(tomllib.loads(step["toml"]))


def test_the_released_methods_remain():
    assert {"memetic", "bih", "dga", "pga", "iga", "path-scanning", "augment-merge"} <= set(METHODS)
