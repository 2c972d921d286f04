"""Each public set's time per instance, on one thread, and what the default method aims for in it."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean

from benchmarks.runs import Result

MAX_MB = 2_000


@dataclass(frozen=True)
class Target:
    seconds: float
    text: str
    met: Callable[[list[Result]], bool]


def mean_gap(results: list[Result]) -> float | None:
    gaps = [result.gap for result in results if result.gap is not None]
    return fmean(gaps) if gaps else None


def _gap(seconds: float, most: float) -> Target:
    return Target(seconds, f"gap ≤ {most}%", lambda results: (mean_gap(results) or 0) <= most)


def _periodic(most: float) -> Target:
    def met(results: list[Result]) -> bool:
        at_bound = all(result.vehicles == result.fleet_bound for result in results)
        return at_bound and fmean(result.cost for result in results) <= most

    return Target(10, f"fleets at bound, cost ≤ {most}", met)


def _below_in_memory(results: list[Result]) -> bool:
    return (mean_gap(results) or 0) < 0 and all(result.peak_mb <= MAX_MB for result in results)


def _none_worse(results: list[Result]) -> bool:
    return all(
        (result.gap or 0) <= 0 and result.vehicles <= (result.run.entry.best_fleet or result.vehicles)
        for result in results
    )


FEASIBLE = Target(60, "feasible", lambda results: not any(result.faults for result in results))
TARGETS = {
    "pgdb": _periodic(686.5),
    "pval": _periodic(1052),
    "gdb": Target(1, "all optimal", lambda results: all(result.gap == 0 for result in results)),
    "val": _gap(3, 0.1),
    "egl": _gap(10, 0.3),
    "mval": _gap(10, 0.1),
    "lpr": _gap(10, 0.1),
    "egl-large": _gap(60, 0.1),
    "hefei": _gap(60, 0.4),
    "beijing": _gap(60, 0.4),
    "kw": Target(60, "gap < 0, in 2 GB", _below_in_memory),
    "lpr-if": Target(10, "trucks and cost ≤ published", _none_worse),
    "cen-if": FEASIBLE,
    "act-if": FEASIBLE,
}
