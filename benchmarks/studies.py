"""Side-by-side comparisons. Each takes instances and seeds, and returns Markdown."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean, geometric_mean

from benchmarks.catalogue import SECONDS, Entry
from benchmarks.runner import Runner
from benchmarks.runs import HGS, PYVRP, Result, Run
from benchmarks.tables import grouped, markdown, mean_cost, mean_gap, number

OUR_BUDGETS_S = (0.125, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64)
THREAD_SPEEDUPS = (2.5, 2, 1.6, 1.25, 1)
PAPER_METHODS = ("bih", "dga", "pga", "iga")
PAPER_CROSSOVERS = 40_000
OUR_ITERATIONS = 200
ByInstance = dict[str, list[Result]]


def _run(runner: Runner, model: Run, names: Sequence[str], seeds: list[int]) -> ByInstance:
    runs = [replace(model, instance=name, seed=seed) for name in names for seed in seeds]
    return grouped(runner.results(runs), lambda result: result.run.instance)


def _first_to_match(runner: Runner, ladder: list[Run], rival: ByInstance, seeds: list[int]) -> ByInstance:
    """Per instance, the runs of the first budget whose mean cost is no more than the rival's."""
    matched: ByInstance = {}
    for model in ladder:
        open_names = [name for name in rival if name not in matched and _sound(rival[name])]
        for name, results in _run(runner, model, open_names, seeds).items():
            if _sound(results) and mean_cost(results) <= mean_cost(rival[name]):
                matched[name] = results
    return matched


def _sound(results: list[Result]) -> bool:
    return not any(result.faults for result in results)


def _race(rival_name: str, our_name: str, rival: ByInstance, ours: ByInstance, seconds: float) -> str:
    """Our time is that of the whole run, or its budget if that is more; the rival's is only its budget."""
    rows, factors = [], []
    for name, theirs in rival.items():
        mine = ours.get(name, [])
        took = fmean(max(result.seconds, result.run.seconds or 0) for result in mine) if mine else None
        factors += [seconds / took] if took else []
        rows.append(
            {
                "instance": name,
                f"{rival_name}, {seconds:g} s": number(mean_cost(theirs), 0) if _sound(theirs) else "failed",
                "gap": number(mean_gap(theirs), 2, "%") if _sound(theirs) else None,
                "its wall s": number(fmean(result.seconds for result in theirs)),
                our_name: number(mean_cost(mine), 0) if mine else "not matched",
                "in s": number(took, 2),
                "times sooner": number(took and seconds / took),
            }
        )
    mean = f"; geometric mean {geometric_mean(factors):.1f} times sooner" if factors else ""
    return f"{markdown(rows)}\n\nMatched on {len(factors)} of {len(rival)}{mean}."


def against_hgs(runner: Runner, entries: list[Entry], seeds: list[int], seconds: float, binary: Path) -> str:
    """How much sooner the default method reaches the cost that HGS-CARP has after `seconds`."""
    model = Run("", HGS, seconds, binary=str(binary))
    theirs = _run(runner, model, [entry.name for entry in entries], seeds)
    ladder = [Run("", seconds=budget) for budget in OUR_BUDGETS_S if budget < 2 * seconds]
    return _race(HGS, "ours", theirs, _first_to_match(runner, ladder, theirs, seeds), seconds)


def two_threads(runner: Runner, entries: list[Entry], seeds: list[int], seconds: float) -> str:
    """How much sooner two threads reach the cost that one has after `seconds`."""
    one = _run(runner, Run("", seconds=seconds), [entry.name for entry in entries], seeds)
    ladder = [Run("", seconds=seconds / speedup, threads=2) for speedup in THREAD_SPEEDUPS]
    return _race("one thread", "two threads", one, _first_to_match(runner, ladder, one, seeds), seconds)


def against_pyvrp(runner: Runner, entries: list[Entry], seeds: list[int], seconds: float) -> str:
    """The cost of driving and turning, in the same time. Serving costs the same in any solution."""
    rows = []
    for entry in entries:
        theirs, ours = (
            _run(runner, Run("", method, seconds), [entry.name], seeds)[entry.name]
            for method in (PYVRP, "memetic")
        )
        their_cost, our_cost = (fmean(result.driving for result in group) for group in (theirs, ours))
        rows.append(
            {
                "town": entry.name,
                PYVRP: number(their_cost, 0) if _sound(theirs) else "infeasible",
                "its wall s": number(fmean(result.seconds for result in theirs)),
                "ours": number(our_cost, 0) if _sound(ours) else "infeasible",
                "wall s": number(fmean(result.seconds for result in ours)),
                "lower by": number(100 * (1 - our_cost / their_cost), 1, "%")
                if _sound(theirs + ours)
                else None,
            }
        )
    return markdown(rows)


def recombination(runner: Runner, entries: list[Entry], seeds: list[int], seconds: float | None) -> str:
    """The default method with and without its crossover, by default at each set's own budget."""
    rows = []
    for name in dict.fromkeys(entry.set for entry in entries):
        budget = seconds or SECONDS.get(name, 10)
        runs = [
            Run(entry.name, seconds=budget, seed=seed)
            for entry in entries
            if entry.set == name
            for seed in seeds
        ]
        results = runner.results(runs + [replace(run, recombine=False) for run in runs])
        both = results[: len(runs)], results[len(runs) :]
        ranks = [
            [(result.vehicles if result.fleet_bound else 0, result.cost) for result in side] for side in both
        ]
        rows.append(
            {
                "set": name,
                "s": f"{budget:g}",
                "runs": len(runs),
                "gap with": number(mean_gap(both[0]), 2, "%"),
                "gap without": number(mean_gap(both[1]), 2, "%"),
                "better with": sum(a < b for a, b in zip(*ranks, strict=True)),
                "better without": sum(a > b for a, b in zip(*ranks, strict=True)),
            }
        )
    return markdown(rows)


def paper_tables(runner: Runner, entries: list[Entry], seeds: list[int], seconds: float | None) -> str:
    """Table 1 on periodic sets, and section 2.2's figures on val. `seconds` is for the default method."""
    parts = []
    for name in dict.fromkeys(entry.set for entry in entries):
        models = [Run("", method, iterations=PAPER_CROSSOVERS) for method in PAPER_METHODS]
        models = (
            [models[2]]
            if name == "val"
            else [*models, Run("", "memetic", seconds, None if seconds else OUR_ITERATIONS)]
        )
        rows = []
        for model in models:
            names = [entry.name for entry in entries if entry.set == name]
            results = [result for group in _run(runner, model, names, seeds).values() for result in group]
            bounds = [(result.cost, result.run.entry.lower_bound) for result in results if name == "val"]
            above = [100 * (cost / bound - 1) for cost, bound in bounds if bound]
            rows.append(
                {
                    name: model.method,
                    "fleet": number(fmean(result.vehicles for result in results), 2),
                    "cost": number(mean_cost(results)),
                    "of which driving": number(fmean(result.driving for result in results)),
                    "at the bound": f"{above.count(0)}/{len(above)}" if above else None,
                    "above the bound": number(fmean(above), 2, "%") if above else None,
                    "at best known": sum(result.gap == 0 for result in results) if above else None,
                    "above best known": number(mean_gap(results), 2, "%") if above else None,
                    "CPU s": number(fmean(result.cpu_seconds for result in results), 2),
                    "faulty": sum(bool(result.faults) for result in results),
                }
            )
        parts.append(markdown(rows))
    return "\n\n".join(parts)
