"""Every command and snippet of the manual runs, and every link in it leads somewhere.

A page's blocks run in order, in a copy of examples/. They run in this process, so that the kernels load once.
"""

import re
import runpy
import shlex
import shutil
import sys
import tomllib
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote

import osmnx
import pytest

from pcarp_gis.scenario import Scenario
from tests.support.examples import EXAMPLES, example_services
from tests.support.manual import PAGES, ROOT, blocks, prose

# Listings of output and data. `console` is for servers, which the tests of their own subject start.
NOT_RUN = {"console", "csv", "json", "text"}
RUN_IN_TEST_INSTALLS = {"python3 -m venv .venv", "source .venv/bin/activate", "pip install ."}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def commands(text):
    lines = text.replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def run_command(words, monkeypatch):
    match words:
        case ["pcarp", *arguments] | ["python", "-m", "pcarp_gis", *arguments]:
            monkeypatch.setattr(sys, "argv", ["pcarp", *arguments])
            with pytest.raises(SystemExit) as ending:
                runpy.run_module("pcarp_gis", run_name="__main__")
            assert ending.value.code == 0, words
        case ["python", script, *arguments]:
            monkeypatch.setattr(sys, "argv", [script, *arguments])
            runpy.run_path(script, run_name="__main__")
        case ["cd", "examples"]:
            assert Path.cwd().name == "examples"
        case ["make", target]:
            assert f"step make {target}\n" in (ROOT / ".ci" / "run").read_text("utf-8"), "CI does not run it"
        case _:
            assert shlex.join(words) in RUN_IN_TEST_INSTALLS, "teach this test to run the command"


@pytest.fixture(scope="module")
def services():
    with example_services() as running:
        yield running


@pytest.fixture
def scratch(services, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path / "examples")
    for name, address in services.environment.items():
        monkeypatch.setenv(name, address)
    # For snippets that call osmnx themselves.
    monkeypatch.setattr(osmnx.settings, "nominatim_url", services.environment["PCARP_NOMINATIM_URL"])
    monkeypatch.setattr(osmnx.settings, "overpass_url", services.environment["PCARP_OVERPASS_URL"])
    monkeypatch.setattr(osmnx.settings, "overpass_rate_limit", False)
    monkeypatch.setattr(osmnx.settings, "doh_url_template", None)
    solver = import_module("pcarp_solver.solve")
    usual = solver.default_seconds
    monkeypatch.setattr(solver, "default_seconds", lambda instance: usual(instance) / 12)


@each_page
def test_the_blocks_run(page, scratch, monkeypatch):
    names = {"__name__": "__main__"}
    for language, text in blocks(page):
        if language == "sh":
            for words in commands(text):
                run_command(words, monkeypatch)
        elif language == "python":
            exec(compile(text, str(page), "exec"), names)
        elif language == "toml":
            Scenario.model_validate(tomllib.loads(text))
        else:
            assert language in NOT_RUN


def test_every_example_is_run_from_its_readme():
    named = {
        word
        for language, text in blocks(EXAMPLES / "README.md")
        for words in commands(text)
        for word in words
        if language == "sh"
    }
    found = {
        path.relative_to(EXAMPLES).as_posix()
        for path in EXAMPLES.rglob("*")
        if path.suffix in (".py", ".toml")
    }
    assert found
    assert found - named == set()


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    targets = re.findall(r"(?:\]\(|<img src=\")([^)\"\s]+)", prose(page))
    for path, _, anchor in (unquote(target).partition("#") for target in targets if "://" not in target):
        yield (page.parent / path).resolve() if path else page, anchor


@each_page
def test_links_and_pictures_lead_somewhere(page):
    broken = [
        f"{path.name}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_links_every_page_of_the_docs():
    assert set((ROOT / "docs").rglob("*.md")) - {path for path, _ in links(ROOT / "README.md")} == set()
