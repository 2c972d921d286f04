"""Applies figures that the planner knows better than the map: a street's households, and the totals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.households.homes import Homes, home_table, integer_shares
from pcarp_gis.demand.street_lines import StreetLines
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.streams import Stream
from pcarp_solver.arrays import BoolArray, FloatArray

PLAUSIBLE_FACTOR = 5


def with_stated_households(
    homes: Homes, stated: FloatArray, covered: FloatArray, lines: StreetLines
) -> Homes:
    """Return the homes with `stated` households in place of the `covered` share of each segment's.

    The two sides of a segment keep their shares.
    """
    table = homes.table[homes.table["households"] > 0]
    empty = np.repeat(np.setdiff1d(np.flatnonzero(stated > 0), table["segment"]), 2)
    known = table["segment"].to_numpy() >= 0
    before = np.bincount(table["segment"][known], table["households"][known], len(lines))
    xy = shapely.get_coordinates(lines.middles[empty])
    added = home_table(xy, 1, 1, segment=empty, left=np.arange(len(empty)) % 2 == 0)
    table = pd.concat([homes.table, added], ignore_index=True).sort_values(["segment", "left"], kind="stable")

    segment = table["segment"].to_numpy()
    edited = (segment >= 0) & (covered[segment] > 0)
    old = table["households"].to_numpy()
    totals = stated + before * (1 - covered)
    rescaled = edited & (old > 0)
    whole = np.ceil(totals)
    new = old.copy()
    new[rescaled] = (
        integer_shares(segment[rescaled], old[rescaled], whole)
        * (totals / np.maximum(whole, 1))[segment[rescaled]]
    )
    factor = np.ones(len(table))  # A stop with no household, such as a shop, stays as it is.
    factor[rescaled] = new[rescaled] / old[rescaled]
    return replace(homes, table=scaled(table, factor))


def with_known_totals(homes: Homes, fixed: BoolArray, scenario: Scenario) -> Homes:
    """Return the homes scaled to the known households, leaving those of `fixed` segments as they are.

    Where they are estimated and only the tonnes are known, the tonnes give the households.
    """
    demand, table = scenario.demand, homes.table
    key, households = "households", demand.households
    if _tonnes_give_households(scenario):
        key, households = (
            "tonnes_per_week",
            1000 * (demand.tonnes_per_week or 0) / demand.kg_per_household_week,
        )
    if not households:
        return homes
    counts, where = table["households"].to_numpy(), f"{scenario.source}, [demand]"
    free = ((table["segment"] < 0) | ~fixed[table["segment"]]).to_numpy() & (counts > 0)
    homes, factor = _scale_factor(homes, where, key, households - counts[~free].sum(), counts[free].sum())
    return replace(homes, table=scaled(table, np.where(free, factor, 1)))


def _tonnes_give_households(scenario: Scenario) -> bool:
    demand = scenario.demand
    return bool(demand.tonnes_per_week) and not demand.households and demand.addresses is None


def with_known_tonnes(homes: Homes, stream: Stream, scenario: Scenario) -> Homes:
    """Return the homes with their weights scaled to the stream's `tonnes_per_week`, if it has one."""
    if not (tonnes := stream.demand.tonnes_per_week) or _tonnes_give_households(scenario):
        return homes
    where, key = (
        (stream.heading, f"tonnes_per_week of {stream.name}")
        if stream.name
        else ("[demand]", "tonnes_per_week")
    )
    homes, factor = _scale_factor(
        homes, f"{scenario.source}, {where}", key, 1000 * tonnes, homes.table["kg"].sum()
    )
    return replace(homes, table=homes.table.assign(kg=homes.table["kg"] * factor))


def _scale_factor(homes: Homes, where: str, key: str, known: float, found: float) -> tuple[Homes, float]:
    """Return the homes with a note on the scaling, and the factor. An implausible one also adds a warning."""
    if found <= 0 or known <= 0:
        raise InputError(
            f"{where}: {key} leaves nothing to share out, as the edits already reach it or no other home is "
            "known. Raise or remove it."
        )
    factor = known / found
    note = f"The figures are scaled by {factor:.2f} to meet the known {key}."
    warnings = homes.warnings
    if not 1 / PLAUSIBLE_FACTOR < factor < PLAUSIBLE_FACTOR:
        warnings += (
            f"{where}: {key} is {factor:.2g} times what was found. Check that it is for this area, and its "
            "unit.",
        )
    return replace(homes, notes=(*homes.notes, note), warnings=warnings), factor


def scaled(table: pd.DataFrame, factor: FloatArray) -> pd.DataFrame:
    """Return the homes with their amounts multiplied. Their bins and times follow from `share`."""
    return table.assign(
        **{column: table[column] * factor for column in ("households", "stops", "kg", "share")}
    )
