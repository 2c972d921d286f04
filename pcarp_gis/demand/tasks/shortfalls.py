"""Warnings about the households that are not served, by what cuts them off."""

from collections.abc import Iterator

import pandas as pd

from pcarp_adapters.messages import counted, some_of
from pcarp_adapters.reasons import PRECAUTIONS, Why
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.tasks.table import UNREACHABLE

CAUSES_SHOWN = 5


def shortfalls(table: pd.DataFrame, segments: pd.DataFrame, remote: float, snapper: Snapper) -> Iterator[str]:
    is_cut_off = (table["status"] == UNREACHABLE) | table["reason_code"].isin(PRECAUTIONS)
    stranded = table[is_cut_off & (table["households"] > 0)]
    stranded = stranded.join(segments["cause"], on="segment").sort_values("households", ascending=False)
    stranded["cause"] = stranded["cause"].where(stranded["cause"] != "", stranded["reason"])
    sizes = stranded.groupby("cause")["households"].sum().sort_values(ascending=False, kind="stable")
    for cause, households in sizes[:CAUSES_SHOWN].items():
        names = stranded["street"][stranded["cause"] == cause].dropna().unique()
        where = f" on {some_of(names, 3)}" if len(names) else ""
        yield f"{counted(households, 'household')}{where} cannot be reached. {cause}"
    if len(rest := sizes[CAUSES_SHOWN:]):
        yield (
            f"{counted(rest.sum(), 'more household')} cannot be reached, for "
            f"{counted(len(rest), 'other reason')}. index.html lists them."
        )
    if len(sizes):
        yield (
            "Households that cannot be reached are served only if their bins can be brought to the truck "
            f"within {snapper.walk_m:g} m. If they bring them further, raise walk_m."
        )
    if remote:
        yield (
            f"{counted(remote, 'household is', 'households are')} not served: no street is within "
            f"{snapper.reach_m:g} m, or only beyond a river, a railway or a motorway."
        )
    if wrong_way := (table["reason_code"] == Why.WRONG_WAY).sum():
        yield (
            f"{counted(wrong_way, 'side of a street', 'sides of streets')} cannot be driven with the "
            "traffic. Those bins must stand at the opposite kerb."
        )
