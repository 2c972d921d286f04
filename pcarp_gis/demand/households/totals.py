"""Figures that the planner knows better than the map: a street's households, and the town's totals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.households.homes import Homes, home_table, whole_shares
from pcarp_gis.demand.street_lines import StreetLines
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import BoolArray, FloatArray

PLAUSIBLE_FACTOR = 5


def with_stated_households(
    homes: Homes, stated: FloatArray, covered: FloatArray, lines: StreetLines
) -> Homes:
    """`stated` replaces the `covered` share of each segment's households. The sides keep their shares."""
    table = homes.table[homes.table["households"] > 0]
    bare = np.repeat(np.setdiff1d(np.flatnonzero(stated > 0), table["segment"]), 2)
    known = table["segment"].to_numpy() >= 0
    before = np.bincount(table["segment"][known], table["households"][known], len(lines))
    xy = shapely.get_coordinates(lines.middles[bare])
    made = home_table(xy, 1, 1, segment=bare, left=np.arange(len(bare)) % 2 == 0)
    table = pd.concat([homes.table, made], ignore_index=True).sort_values(["segment", "left"], kind="stable")

    segment = table["segment"].to_numpy()
    edited = (segment >= 0) & (covered[segment] > 0)
    old = table["households"].to_numpy()
    totals = stated + before * (1 - covered)
    sized = edited & (old > 0)
    whole = np.ceil(totals)
    new = np.where(edited, 0, old)
    new[sized] = (
        whole_shares(segment[sized], old[sized], whole) * (totals / np.maximum(whole, 1))[segment[sized]]
    )
    factor = np.where(sized, new / np.where(sized, old, 1), ~edited)
    return replace(homes, table=_scaled(table, factor))


def with_known_totals(homes: Homes, fixed: BoolArray, scenario: Scenario) -> Homes:
    """Scales to the known totals, but not the households of `fixed` segments, and fills in every `kg`."""
    demand, table = scenario.demand, homes.table
    notes, warnings = list(homes.notes), list(homes.warnings)

    def factor(key: str, known: float, found: float) -> float:
        if found <= 0 or known <= 0:
            raise InputError(
                f"{scenario.source}, [demand]: {key} leaves nothing to share out, as the edits already "
                "reach it or no other home is known. Raise or remove it."
            )
        notes.append(f"The figures are scaled by {known / found:.2f} to meet the known {key}.")
        if not 1 / PLAUSIBLE_FACTOR < known / found < PLAUSIBLE_FACTOR:
            warnings.append(
                f"{scenario.source}, [demand]: {key} is {known / found:.2g} times what was found. "
                "Check that it is for this area, and its unit."
            )
        return known / found

    key, households = "households", demand.households
    kg = 1000 * demand.tonnes_per_week if demand.tonnes_per_week else None
    if kg and not households and demand.addresses is None:
        key, households, kg = "tonnes_per_week", kg / demand.kg_per_household_week, None
    if households:
        free = ((table["segment"] < 0) | ~fixed[table["segment"]]).to_numpy()
        counts = table["households"].to_numpy()
        table = _scaled(
            table, np.where(free, factor(key, households - counts[~free].sum(), counts[free].sum()), 1)
        )
    table = table.assign(kg=table["kg"].fillna(table["households"] * demand.kg_per_household_week))
    if kg:
        table["kg"] *= factor("tonnes_per_week", kg, table["kg"].sum())
    return replace(homes, table=table, notes=tuple(notes), warnings=tuple(warnings))


def _scaled(table: pd.DataFrame, factor: FloatArray) -> pd.DataFrame:
    return table.assign(**{column: table[column] * factor for column in ("households", "stops", "kg")})
