"""Compare methods side by side. Each comparison takes instances and seeds, and returns Markdown."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean, geometric_mean

from benchmarks.catalogue import DEFAULT_SECONDS, Entry
from benchmarks.runner import Runner
from benchmarks.runs import HGS, PYVRP, Result, Run
from benchmarks.tables import grouped, markdown, mean_cost, mean_gap, number

OUR_TIME_LIMITS_S = (0.125, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64)
PAPER_METHODS = ("bih", "dga", "pga", "iga")
PAPER_CROSSOVERS = 40_000
OUR_ITERATIONS = 200
ByInstance = dict[str, list[Result]]


def against_hgs(runner: Runner, entries: list[Entry], seeds: list[int], seconds: float, binary: Path) -> str:
    """Report how much sooner the default method reaches the cost that HGS-CARP has after `seconds`.

    Our time is that of the whole run, or its time limit if that is more. HGS-CARP's is only its limit.
    """
    names = [entry.name for entry in entries]
    hgs = _run_all(runner, Run("", HGS, seconds, binary=str(binary)), names, seeds)
    matched = _first_to_match(
        runner, hgs, seeds, [limit for limit in OUR_TIME_LIMITS_S if limit < 2 * seconds]
    )
    rows, speedups = [], []
    for name, theirs in hgs.items():
        row = {
            "instance": name,
            f"{HGS}, {seconds:g} s": number(mean_cost(theirs), 0) if _no_faults(theirs) else "failed",
            "gap": number(mean_gap(theirs), 2, "%") if _no_faults(theirs) else None,
            "its wall s": number(fmean(result.seconds for result in theirs)),
            "ours": "not matched",
            "in s": None,
            "times sooner": None,
        }
        if ours := matched.get(name):
            our_seconds = fmean(max(result.seconds, result.run.seconds or 0) for result in ours)
            speedups.append(seconds / our_seconds)
            row["ours"] = number(mean_cost(ours), 0)
            row["in s"] = number(our_seconds, 2)
            row["times sooner"] = number(speedups[-1])
        rows.append(row)
    mean = f"; geometric mean {geometric_mean(speedups):.1f} times sooner" if speedups else ""
    return f"{markdown(rows)}\n\nMatched on {len(speedups)} of {len(hgs)}{mean}."


def _first_to_match(runner: Runner, peer: ByInstance, seeds: list[int], limits_s: list[float]) -> ByInstance:
    """Return, for each instance, our runs at the first time limit whose mean cost is at most the peer's."""
    matched: ByInstance = {}
    for seconds in limits_s:
        unmatched = [name for name in peer if name not in matched and _no_faults(peer[name])]
        for name, results in _run_all(runner, Run("", seconds=seconds), unmatched, seeds).items():
            if _no_faults(results) and mean_cost(results) <= mean_cost(peer[name]):
                matched[name] = results
    return matched


def against_pyvrp(runner: Runner, entries: list[Entry], seeds: list[int], seconds: float) -> str:
    """Compare the cost of driving and turning after the same time. Serving costs the same in any solution."""
    rows = []
    for entry in entries:
        theirs = runner.results(Run(entry.name, PYVRP, seconds, seed=seed) for seed in seeds)
        ours = runner.results(Run(entry.name, seconds=seconds, seed=seed) for seed in seeds)
        their_cost = fmean(result.driving for result in theirs)
        our_cost = fmean(result.driving for result in ours)
        saving = 100 * (1 - our_cost / their_cost) if _no_faults(theirs + ours) else None
        rows.append(
            {
                "town": entry.name,
                PYVRP: number(their_cost, 0) if _no_faults(theirs) else "infeasible",
                "its wall s": number(fmean(result.seconds for result in theirs)),
                "ours": number(our_cost, 0) if _no_faults(ours) else "infeasible",
                "wall s": number(fmean(result.seconds for result in ours)),
                "lower by": number(saving, 1, "%"),
            }
        )
    return markdown(rows)


def recombination(runner: Runner, entries: list[Entry], seeds: list[int], seconds: float | None) -> str:
    """Compare the default method with and without its crossover, by default in each set's own time."""
    rows = []
    for set_name, names in _names_by_set(entries).items():
        limit_s = seconds or DEFAULT_SECONDS.get(set_name, 10)
        runs = [Run(name, seconds=limit_s, seed=seed) for name in names for seed in seeds]
        results = runner.results(runs + [replace(run, recombine=False) for run in runs])
        with_it, without_it = results[: len(runs)], results[len(runs) :]
        pairs = list(zip(map(_objective, with_it), map(_objective, without_it), strict=True))
        rows.append(
            {
                "set": set_name,
                "s": f"{limit_s:g}",
                "runs": len(runs),
                "gap with": number(mean_gap(with_it), 2, "%"),
                "gap without": number(mean_gap(without_it), 2, "%"),
                "better with": sum(first < second for first, second in pairs),
                "better without": sum(first > second for first, second in pairs),
            }
        )
    return markdown(rows)


def _objective(result: Result) -> tuple[int, float]:
    """Return the trucks, where the instance counts them, and then the cost."""
    return result.vehicles if result.fleet_bound else 0, result.cost


def paper_tables(runner: Runner, entries: list[Entry], seeds: list[int], seconds: float | None) -> str:
    """Repeat Table 1 on periodic sets, and section 2.2 on val. `seconds` is for the default method."""
    tables = []
    for set_name, names in _names_by_set(entries).items():
        if set_name == "val":
            templates = [Run("", "pga", iterations=PAPER_CROSSOVERS)]
        else:
            templates = [Run("", method, iterations=PAPER_CROSSOVERS) for method in PAPER_METHODS]
            templates.append(Run("", "memetic", seconds, None if seconds else OUR_ITERATIONS))
        rows = []
        for template in templates:
            by_instance = _run_all(runner, template, names, seeds)
            rows.append(_paper_row(set_name, [result for group in by_instance.values() for result in group]))
        tables.append(markdown(rows))
    return "\n\n".join(tables)


def _paper_row(set_name: str, results: list[Result]) -> dict[str, object]:
    """Return the means of one method. On val, they are also compared with the lower bounds."""
    bounds = [(result.cost, result.run.entry.lower_bound) for result in results if set_name == "val"]
    above = [100 * (cost / bound - 1) for cost, bound in bounds if bound]
    return {
        set_name: results[0].run.method,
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


def _run_all(runner: Runner, template: Run, names: Sequence[str], seeds: list[int]) -> ByInstance:
    """Repeat a run for each instance and seed, and return the results by instance."""
    runs = [replace(template, instance=name, seed=seed) for name in names for seed in seeds]
    return grouped(runner.results(runs), lambda result: result.run.instance)


def _names_by_set(entries: list[Entry]) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for entry in entries:
        names.setdefault(entry.set, []).append(entry.name)
    return names


def _no_faults(results: list[Result]) -> bool:
    return not any(result.faults for result in results)
