import importlib.util
import json
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from benchmarks.catalogue import RECIPE, catalogue, load, select
from benchmarks.hgs_carp import carplib
from benchmarks.records import is_record, keep_record
from benchmarks.runs import Result, Run, audit
from pcarp_adapters.benchmarks import read_benchmark, read_listing
from pcarp_solver import evaluate, solve
from tests.support.random_instances import plain_figures

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.usefixtures("shared")


@pytest.fixture
def command(tmp_path):
    def run(line):
        files = ["--results", tmp_path / "results.jsonl", "--records", tmp_path / "records"]
        arguments = [sys.executable, "-m", "benchmarks", *line.split(), *files]
        return subprocess.run(arguments, cwd=ROOT, capture_output=True, text=True)

    return run


@pytest.fixture(scope="module")
def faults(shared):
    """Return a function that audits a solution in this process, which is quicker than starting one."""

    @cache
    def loaded(path):
        spec = importlib.util.spec_from_file_location(path.stem, path)
        auditor = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(auditor)
        return auditor

    def found(entry, solution):
        auditor = loaded(entry.auditor)
        return auditor.audit(auditor.read_instance(entry.path), solution)[0]

    return found


@pytest.mark.parametrize("method", ["bih", "dga", "pga", "iga"])
def test_the_auditor_accepts_each_method_of_the_paper_on_pgdb(faults, method):
    for entry in select(["pgdb"]):
        instance, benchmark = load(entry)
        assert faults(entry, benchmark.to_json(solve(instance, method=method, iterations=100))) == []


@pytest.mark.parametrize(
    "name",
    [
        "gdb12",
        "val1A",
        "egl-e1-A",
        "egl-g1-A",
        "pval4A",
        "Hefei-1",
        "Beijing-1",
        "F1_g-4",
        "mval1A",
        "Lpr-b-01",
        "Lpr_IF-c-03",
        "Cen-IF-a",
        "Act-IF-a",
        "Act-IF-TP-b-3",
        "Cen-IF-TP-b-3",
        "P2-IF-TP-d-6",
        "P2-IF-TP-e",
        "Milano_020_6_0",
        "Torino_020_4_7",
    ],
)
def test_the_auditor_accepts_the_default_method_on_each_family(faults, name):
    instance, benchmark = load(catalogue()[name])
    assert faults(catalogue()[name], benchmark.to_json(solve(instance, iterations=20, threads=1))) == []


def test_the_auditor_accepts_the_kept_records(faults):
    kept = {
        path.stem: json.loads(path.read_text()) for path in (ROOT / "benchmarks" / "records").glob("*.json")
    }
    assert {catalogue()[name].set for name in kept}.isdisjoint({"pgdb", "pval", "kim"})
    assert [name for name, solution in kept.items() if solution["cost"] >= catalogue()[name].best_cost] == []
    small = [name for name in kept if catalogue()[name].set in ("egl", "egl-large", "lpr", "lpr-if")]
    assert small and [name for name in small if faults(catalogue()[name], kept[name])] == []


def test_the_recipe_follows_section_5_1_and_its_solutions_pass_a_plain_evaluation():
    frequencies = set()
    for entry in select([RECIPE]):
        instance, links = load(entry)[0], read_listing(entry.path).tasks
        tasks = instance.tasks
        owner = np.repeat(np.arange(len(tasks)), np.diff(tasks.first_choice))
        assert tasks.demand.sum(axis=1).tolist() == [7 * links[task].demand for task in owner]
        assert tasks.service.sum(axis=1).tolist() == [7 * links[task].cost for task in owner]
        assert tasks.demand.max() <= instance.payload and tasks.choice_days.max() < 2**5
        frequencies |= set(tasks.frequency)
        for method in ("bih", "dga", "pga", "iga", "memetic"):
            solution = solve(instance, method=method, iterations=2 if method == "memetic" else 50, threads=1)
            assert plain_figures(instance, solution.rounds) == (solution.vehicles, solution.cost)
    assert frequencies == {1, 2, 3, 4, 5}


def test_a_table_is_printed_and_a_second_call_resumes(command, tmp_path):
    line = "sets gdb --only gdb1 --methods pga --iterations 2000 --each --jobs 2 --seeds 1"
    first = command(line)
    assert "| gdb1 | pga | 2,000 iterations | 5 | 316 | 316 | 0.00% |" in first.stdout
    with (tmp_path / "results.jsonl").open("a") as log:
        log.write('\n{"cut short')
    second = command(f"{line} 2")
    assert (second.returncode, second.stderr.count("gdb1, pga")) == (0, 1)
    assert "| gdb | pga | 2,000 iterations | 2 | 316.0 |" in second.stdout


def test_an_unknown_set_is_one_message(command):
    done = command("sets gbd")
    assert (done.returncode, done.stderr.split(". ")[0]) == (2, "There is no set 'gbd'")


def test_a_misstated_cost_is_a_fault():
    entry = catalogue()["gdb1"]
    instance, benchmark = load(entry)
    solution = solve(instance, method="bih")
    written = benchmark.to_json(replace(solution, cost=1))
    assert audit(entry, written) == [f"cost is stated as 1, not {solution.cost}"]


def result(name, vehicles, cost, bound=None, faults=()):
    return Result(Run(name), vehicles, cost, 0, bound, list(faults), 1, 1, 100, [])


def test_a_record_is_sound_has_no_more_trucks_and_beats_the_one_kept(tmp_path):
    name = "Lpr_IF-c-03"  # Published: 4 trucks, at 111,921.
    assert not is_record(result(name, 4, 111_921, bound=4))
    assert not is_record(result(name, 5, 100_000, bound=4))
    assert not is_record(result(name, 4, 100_000, bound=4, faults=["overloaded"]))
    assert not is_record(result("Beijing-1", 7, 760_390))
    assert not is_record(result("pgdb1", 3, 700, bound=3))
    assert not is_record(result("Act-IF-TP-a", 1, 24_242.05))  # Published: 24,242.1.
    solutions = [{"vehicles": 4, "cost": cost, "history": []} for cost in (111_900, 111_910, 111_800)]
    kept = [keep_record(result(name, 4, each["cost"], bound=4), each, tmp_path) for each in solutions]
    assert kept == [True, False, True]


def test_beijing_in_carplib_is_the_same_problem(tmp_path):
    original = load(catalogue()["Beijing-1"])[0]
    (tmp_path / "copy.dat").write_text(carplib(read_listing(catalogue()["Beijing-1"].path)))
    solution = solve(read_benchmark(tmp_path / "copy.dat").instance, method="bih")
    figures = evaluate(original, solution.rounds)
    assert (figures.cost, figures.feasible) == (solution.cost, True)


def test_pyvrp_is_given_the_same_problem():
    pytest.importorskip("pyvrp")
    from benchmarks.pyvrp_peer import solve_with_pyvrp

    instance = load(catalogue()["mval1A"])[0]
    assert plain_figures(instance, solve_with_pyvrp(instance, 0.2, seed=1)[0])[1] >= 230
