"""Warns of the homes and kerbs that trucks cannot reach, once for all streams."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from pcarp_adapters.messages import counted, some_of
from pcarp_adapters.reasons import PRECAUTIONS, Why
from pcarp_gis.demand.tasks.naming import street_names
from pcarp_gis.demand.tasks.table import UNREACHABLE, CollectionTasks
from pcarp_gis.scenario import Scenario

OTHER_STOPS = ("stop with no household", "stops with no household")
MAX_CAUSES = 3
MIN_CAUSE_SHARE = 0.1
"""After the largest cause, another is spelt out only if it cuts off this share of the unreached homes."""


def access_warnings(tasks: CollectionTasks, scenario: Scenario) -> Iterator[str]:
    """Yield at most one warning each for the homes, the other stops and the kerbs that cannot be reached.

    Streams that are measured by the km, such as sweeping, have no homes or bins to warn of.
    """
    with_bins = [index for index, stream in enumerate(scenario.all_streams) if not stream.demand.kg_per_km]
    if not with_bins:
        return
    homes = _unreached_homes(tasks, with_bins)
    walk_m, is_home = scenario.demand.walk_m, homes["count"] > 0
    if homes["count"].sum() >= 0.5:
        yield _unreached_warning(
            homes[is_home], ("household",), tasks.coverage.homes["households"].sum(), walk_m
        )
    if not is_home.all():
        yield _unreached_warning(homes[~is_home].assign(count=1), OTHER_STOPS, math.inf, walk_m)
    table = tasks.table[tasks.table["stream_index"].isin(with_bins)]
    if len(sides := table[table["reason_code"] == Why.WRONG_WAY]):
        yield (
            f"The truck cannot drive along one side of {street_names(sides)}. Residents there must put their "
            "bins at the opposite kerb."
        )


def is_cut_off(table: pd.DataFrame) -> "pd.Series[bool]":
    """Return whether the truck cannot enter each row of a table of tasks, or keeps out as a precaution."""
    return (table["status"] == UNREACHABLE) | table["reason_code"].isin(PRECAUTIONS)


def _unreached_homes(tasks: CollectionTasks, stream_indices: list[int]) -> pd.DataFrame:
    """Return the homes that some of the streams cannot reach, each once and with its `cause`.

    `count` is its households. `only` names the streams that miss a home, and is empty if all of them do.
    """
    streams = tuple(tasks.coverage.streams[index] for index in stream_indices)
    homes = replace(tasks.coverage, streams=streams).unserved(tasks.table)
    rows = tasks.table[is_cut_off(tasks.table)].set_index("task")
    cause = homes["task"].map(rows["cause"].where(rows["cause"] != "", rows["reason"])).astype(object)
    # The user's own addresses that are far from any street already have a warning, with their lines.
    if tasks.register is None:
        cause = cause.mask(homes["reason"] == tasks.coverage.too_far, tasks.coverage.too_far)
    all_names = ", ".join(stream.name or "" for stream in streams)
    table = pd.DataFrame(
        {
            "count": homes["households"],
            "street": homes["task"].map(rows["street"]),
            "cause": cause,
            "only": homes["stream"].fillna("").replace(all_names, ""),
        }
    )
    return table[table["cause"].notna()]


def _unreached_warning(homes: pd.DataFrame, noun: tuple[str, ...], everyone: float, walk_m: float) -> str:
    """Return one warning with the total, the largest causes and their remedies, and where the rest are."""
    total = homes["count"].sum()
    sizes = homes.groupby("cause")["count"].sum().sort_values(ascending=False, kind="stable")
    shown = sizes[: min(MAX_CAUSES, max(1, (sizes >= MIN_CAUSE_SHARE * total).sum()))]
    share = f" ({total / everyone:.0%})" if total >= 0.01 * everyone else ""
    sentences = [f"{counted(total, *noun)}{share} cannot be reached."]
    for cause, count in shown.items():
        subject = counted(count, "of them is", "of them are")
        if len(sizes) == 1:
            subject = "It is" if round(total) == 1 else "They are"
        sentences += [f"{subject} {_where(homes[homes['cause'] == cause])}.", str(cause)]
    if (rest := total - shown.sum()) >= 0.5:
        sentences.append(f"The plan's index.html gives the reason for {rest:,.0f} more.")
    sentences.append(f"If bins are brought further than {walk_m:g} m, raise walk_m.")
    return " ".join(sentences)


def _where(homes: pd.DataFrame) -> str:
    """Return the streets of some homes, and the streams that miss them unless all do."""
    by_street = homes.groupby("street")["count"].sum().sort_values(ascending=False, kind="stable")
    where = f"on {some_of(by_street.index, 3) or 'no named street'}"
    only = homes["only"].unique()
    return f"{where} (only for {only[0]})" if len(only) == 1 and only[0] else where
