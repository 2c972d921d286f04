"""Run benchmarks and print Markdown tables. PCARP_DATA names the folder with the instances.

Every solution is checked, and a fault makes the exit status 1. Results are appended to a file, so an
interrupted command goes on where it stopped.
"""

import argparse
import importlib.util
import math
import os
import sys
from collections.abc import Callable
from pathlib import Path

from benchmarks import studies, tables
from benchmarks.catalogue import RECIPE, SECONDS, TOWNS, Entry, select
from benchmarks.runner import Runner
from benchmarks.runs import PYVRP, Run
from pcarp_adapters.errors import InputError
from pcarp_solver import METHODS

HERE = Path(__file__).parent
COMMANDS = {
    "sets": "solve whole sets, by default each in its usual time",
    "hgs": "race HGS-CARP on seven large files",
    "pyvrp": "compare with PyVRP on three towns",
    "threads": "race two threads against one",
    "recombination": "the default method with and without its crossover",
    "convergence": "plot the gap against time",
    "paper": "the paper's Table 1, and its GA on val",
}
DEFAULT_SETS = {
    "sets": list(SECONDS),
    "pyvrp": [TOWNS],
    "recombination": ["val", "egl", "pgdb", "pval", "egl-large"],
    "paper": [RECIPE, "pgdb", "val"],
}
DEFAULT_INSTANCES = {
    "hgs": ["egl-g1-A", "egl-g1-E", "egl-g2-A", "egl-g2-E", "Hefei-5", "Hefei-10", "Beijing-3"],
    "threads": ["Hefei-10", "Beijing-7", "Beijing-10"],
    "convergence": ["egl-g2-E", "Hefei-10", "Beijing-3"],
}


def _above_zero(kind: type[int] | type[float]) -> Callable[[str], float]:
    def positive_number(text: str) -> float:
        if not 0 < kind(text) < math.inf:
            raise ValueError(text)
        return kind(text)

    return positive_number


def _program(text: str) -> Path:
    if not (Path(text).is_file() and os.access(text, os.X_OK)):
        raise argparse.ArgumentTypeError(f"{text}: no such program. Give the path of HGS-CARP's.")
    return Path(text).resolve()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    count, seconds = _above_zero(int), _above_zero(float)
    for name, text in COMMANDS.items():
        add = commands.add_parser(name, help=text, description=text).add_argument
        add("sets", nargs="*", metavar="SET", help=f"any of {', '.join([*SECONDS, RECIPE, TOWNS])}")
        add("--only", nargs="+", metavar="NAME", help="instances by name; * and ? are wildcards")
        add("--seconds", nargs="+" if name == "sets" else None, type=seconds, help="time for each run")
        add("--seeds", nargs="+", type=int, default=[1])
        add("--jobs", type=count, default=1, help="cores to keep busy")
        add("--results", type=Path, default=HERE.parent / "build" / "benchmarks.jsonl", metavar="FILE")
        add("--records", type=Path, default=HERE / "records", metavar="DIR")
        add("--any-version", action="store_true", help="also reuse results from before the solver changed")
        if name == "sets":
            add("--methods", nargs="+", choices=(*METHODS, PYVRP), default=["memetic"])
            add("--iterations", nargs="+", type=count)
            add("--threads", nargs="+", type=count, default=[1])
            add("--each", action="store_true", help="also print a row for each instance")
        if name in ("hgs", "convergence"):
            add("--binary", type=_program, required=name == "hgs", help="HGS-CARP's program")
        if name == "convergence":
            add("--out", type=Path, default=HERE.parent / "build" / "convergence.png", metavar="FILE")
    return parser


def _entries(options: argparse.Namespace) -> list[Entry]:
    if options.sets or options.only:
        return select(options.sets, options.only)
    return select(DEFAULT_SETS.get(options.command), DEFAULT_INSTANCES.get(options.command))


def _solve_sets(runner: Runner, entries: list[Entry], options: argparse.Namespace) -> str:
    def budgets(entry: Entry) -> list[float | None]:
        return options.seconds or [None if options.iterations else SECONDS.get(entry.set, 10)]

    if PYVRP in options.methods:
        _require("pyvrp")
    results = runner.results(
        Run(entry.name, method, seconds, iterations, seed, threads)
        for entry in entries
        for method in options.methods
        for seconds in budgets(entry)
        for iterations in options.iterations or [None]
        for threads in options.threads
        for seed in options.seeds
    )
    return "\n\n".join([tables.by_instance(results)] * options.each + [tables.by_set(results)])


def _require(module: str) -> None:
    if not importlib.util.find_spec(module):
        raise InputError(f"This command needs {module}. Run: pip install '.[benchmarks]'")


def _report(runner: Runner, entries: list[Entry], options: argparse.Namespace) -> str:
    seeds, seconds = options.seeds, options.seconds
    match options.command:
        case "sets":
            return _solve_sets(runner, entries, options)
        case "hgs":
            return studies.against_hgs(runner, entries, seeds, seconds or 60, options.binary)
        case "pyvrp":
            _require("pyvrp")
            return studies.against_pyvrp(runner, entries, seeds, seconds or 10)
        case "threads":
            return studies.two_threads(runner, entries, seeds, seconds or 30)
        case "recombination":
            return studies.recombination(runner, entries, seeds, seconds)
        case "paper":
            return studies.paper_tables(runner, entries, seeds, seconds)
        case _:
            _require("matplotlib")
            from benchmarks.convergence import plot_convergence

            plot_convergence(runner, entries, seeds[0], seconds or 60, options.binary, options.out)
            return f"![Convergence]({options.out.name})"


def main(arguments: list[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        runner = Runner(options.results, options.records, options.jobs, options.any_version)
        print(_report(runner, _entries(options), options))
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"Interrupted. The same command goes on from {options.results}.", file=sys.stderr)
        return 130
    return int(runner.faulty)


if __name__ == "__main__":
    sys.exit(main())
