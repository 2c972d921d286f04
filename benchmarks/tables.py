"""Format results as Markdown tables."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from statistics import fmean
from typing import TypeVar

from benchmarks.records import is_record
from benchmarks.runs import Result

Key = TypeVar("Key", bound=Hashable)


def markdown(rows: Sequence[Mapping[str, object]]) -> str:
    """Return a table whose columns are the rows' keys. A column that is None throughout is left out."""
    columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    lines = [columns, ["---"] * len(columns)]
    lines += [["" if row[name] is None else str(row[name]) for name in columns] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def grouped(results: Iterable[Result], key: Callable[[Result], Key]) -> dict[Key, list[Result]]:
    groups = defaultdict(list)
    for result in results:
        groups[key(result)].append(result)
    return groups


def number(value: float | None, decimals: int = 1, unit: str = "") -> str | None:
    return None if value is None else f"{value:,.{decimals}f}{unit}"


def mean_cost(results: Iterable[Result]) -> float:
    return fmean(result.cost for result in results)


def mean_gap(results: Iterable[Result]) -> float | None:
    gaps = [result.gap for result in results if result.gap is not None]
    return fmean(gaps) if gaps else None


def _budget(result: Result) -> str:
    run = result.run
    parts = []
    if run.seconds:
        parts.append(f"{run.seconds:g} s")
    if run.iterations:
        parts.append(f"{run.iterations:,} iterations")
    if run.threads > 1:
        parts.append(f"{run.threads} threads")
    return ", ".join(parts)


def by_set(results: list[Result]) -> str:
    """Return a table with one row per set, method and budget. Counts are of runs: instances times seeds."""
    groups = grouped(results, lambda result: (result.run.entry.set, result.run.method, _budget(result)))
    rows = []
    for (name, method, budget), group in groups.items():
        gaps = [result.gap for result in group if result.gap is not None]
        at_bound = [result.vehicles == result.fleet_bound for result in group if result.fleet_bound]
        rows.append(
            {
                "set": name,
                "method": method,
                "budget": budget,
                "runs": len(group),
                "mean cost": number(mean_cost(group)),
                "mean gap": number(mean_gap(group), 2, "%"),
                "worst gap": number(max(gaps, default=None), 2, "%"),
                "at or below best": f"{sum(gap <= 0 for gap in gaps)}/{len(gaps)}" if gaps else None,
                "records": sum(map(is_record, group)) if gaps else None,
                "fleet at bound": f"{sum(at_bound)}/{len(at_bound)}" if at_bound else None,
                "longest s": number(max(result.seconds for result in group)),
                "peak MB": max(result.peak_mb for result in group),
                "faulty": sum(bool(result.faults) for result in group),
            }
        )
    return markdown(rows)


def by_instance(results: list[Result]) -> str:
    """Return a table with one row per instance, method and budget, with means over the seeds."""
    groups = grouped(results, lambda result: (result.run.entry, result.run.method, _budget(result)))
    return markdown(
        [
            {
                "instance": entry.name,
                "method": method,
                "budget": budget,
                "trucks": f"{fmean(result.vehicles for result in group):.4g}",
                "bound": group[0].fleet_bound,
                "published trucks": entry.best_fleet if group[0].fleet_bound else None,
                "cost": number(mean_cost(group), 1 if len(group) > 1 else 0),
                "best known": number(entry.best_cost, 0),
                "gap": number(mean_gap(group), 2, "%"),
                "s": number(fmean(result.seconds for result in group)),
                "peak MB": max(result.peak_mb for result in group),
                "fault": next((fault for result in group for fault in result.faults), None),
            }
            for (entry, method, budget), group in groups.items()
        ]
    )
