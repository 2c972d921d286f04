"""Fits the homes that are estimated from buildings and streets to the population."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.messages import some_of
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.households.homes import Homes
from pcarp_gis.demand.households.population import CountedPlace, populations
from pcarp_gis.demand.street_lines import StreetLines
from pcarp_solver.arrays import BoolArray, IntArray

POPULATION_SPREAD = 1.2
DISAGREEING = 1.5
"""From this factor on, the planner is told that the sources disagree."""
BELIEVED = (1 / 4, 20)
"""Beyond these factors, the tag is more likely wrong than the buildings."""
IN_THE_TOWN, CITY = 0.85, 50_000
"""Below this size, only that share of a town's people are taken to live in it, and not in its villages."""
OUTSKIRTS = 1.3
"""How far a town may reach, beside the radius of its disc."""


def with_population(homes: Homes, streets: Streets, lines: StreetLines, persons: float) -> Homes:
    """A boundary's homes are scaled to its population. A town that is a point only raises those near it."""
    table, places = homes.table.copy(), populations(streets, lines)
    owner = _owners(table, places)
    used, disagreeing = [], []
    for number, place in sorted(enumerate(places), key=lambda each: -each[1].persons):
        within = owner == number
        found = table["households"][within].sum()
        expected = place.persons / persons * (1 if place.is_bounded or place.persons >= CITY else IN_THE_TOWN)
        if not found or (expected < found and not place.is_bounded):
            continue
        # Houses that are mapped one by one outweigh a tag, which may be old or of another boundary.
        counted = table["households"][within & ~table["guessed"].to_numpy(bool)].sum()
        if believed := expected >= counted and BELIEVED[0] <= expected / found <= BELIEVED[1]:
            _scale(table, within, expected)
            table.loc[within, "spread"] = POPULATION_SPREAD if place.is_bounded else DISAGREEING
            used.append(f"{place.name} ({place.persons:,.0f})")
        if not 1 / DISAGREEING < expected / found < DISAGREEING:
            unused = "" if believed else ", and not used"
            disagreeing.append(f"{place.name} ({expected:,.0f} against {found:,.0f}{unused})")
    note = (
        f"The map's population of {some_of(used)} corrects the estimate, at {persons:g} persons a household."
    )
    warning = (
        "The population on the map gives other numbers of households than its buildings and streets do, in "
        f"{some_of(disagreeing)}. Give the known households, or your own addresses, under [demand]."
    )
    notes, warnings = (*homes.notes, *[note] * bool(used)), (warning,) * bool(disagreeing)
    return replace(homes, table=table, notes=notes, warnings=warnings)


def _owners(table: pd.DataFrame, places: Sequence[CountedPlace]) -> IntArray:
    """Per home, the boundary that it lies in, or else the town that it lies deepest in; or -1."""
    owner, depth = np.full(len(table), -1), np.full(len(table), OUTSKIRTS)
    x, y = table["x"].to_numpy(), table["y"].to_numpy()
    for number, place in enumerate(places):
        if place.is_bounded:
            own = np.where(shapely.contains_xy(place.shape, x, y), -1, np.inf)
        else:
            middle = place.shape.centroid
            own = np.hypot(x - middle.x, y - middle.y) / np.sqrt(place.shape.area / np.pi)
        owner[own < depth], depth = number, np.minimum(own, depth)
    return owner


def _scale(table: pd.DataFrame, within: BoolArray, total: float) -> None:
    """The guessed homes take the change. If they are too few to bear a rise, all homes share it."""
    households = table["households"].to_numpy()
    guessed = within & table["guessed"].to_numpy(bool)
    sure, change = households[within & ~guessed].sum(), total / households[within].sum()
    own_change = (total - sure) / max(households[guessed].sum(), 1e-9)
    if own_change > 3 * max(change, 1):
        guessed, own_change = within, change
    table.loc[guessed, "households"] *= max(own_change, min(change, 1) / 2)
    # More households than were thought means flats, which share their stops.
    table["stops"] = np.minimum(table["stops"], table["households"])
