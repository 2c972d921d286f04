"""Fits the homes that are estimated from buildings and streets to the population."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.messages import some_of
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.households.estimation.population import CountedPlace, populations
from pcarp_gis.demand.households.homes import Homes
from pcarp_gis.demand.street_lines import StreetLines
from pcarp_solver.arrays import BoolArray, IntArray

POPULATION_SPREAD = 1.2
DISAGREEMENT_FACTOR = 1.5
"""The planner is told that the sources disagree if they differ by this factor."""
PLAUSIBLE_FACTORS = (1 / 4, 20)
"""Beyond these factors, the tag is more likely wrong than the buildings."""
CITY_PERSONS = 50_000
SHARE_IN_TOWN = 0.85
"""In a town smaller than a city, this share of the population lives in the town, and the rest in villages."""
MAX_RADII = 1.3
"""A town that is mapped as a point may reach this many times the radius of its disc."""


def with_population(
    homes: Homes, streets: Streets, lines: StreetLines, persons: float
) -> tuple[Homes, list[str]]:
    """Return the homes scaled to the map's populations, and a phrase for each place where the two differ.

    The homes within a boundary are scaled up or down. A town that is mapped as a point only raises those near
    it.
    """
    table, places = homes.table.copy(), populations(streets, lines)
    place_of_home = _place_of_homes(table, places)
    used, disagreeing = [], []
    for number, place in sorted(enumerate(places), key=lambda pair: -pair[1].persons):
        within = place_of_home == number
        found = table["households"][within].sum()
        expected = (
            place.persons
            / persons
            * (1 if place.is_bounded or place.persons >= CITY_PERSONS else SHARE_IN_TOWN)
        )
        if not found or (expected < found and not place.is_bounded):
            continue
        # Houses that are mapped one by one outweigh a tag, which may be old or of another boundary.
        counted = table["households"][within & ~table["guessed"].to_numpy(bool)].sum()
        if (
            is_plausible := expected >= counted
            and PLAUSIBLE_FACTORS[0] <= expected / found <= PLAUSIBLE_FACTORS[1]
        ):
            _scale(table, within, expected)
            table.loc[within, "spread"] = POPULATION_SPREAD if place.is_bounded else DISAGREEMENT_FACTOR
            used.append(f"{place.name} ({place.persons:,.0f})")
        if not 1 / DISAGREEMENT_FACTOR < expected / found < DISAGREEMENT_FACTOR:
            unused = "" if is_plausible else " (its population is not used)"
            disagreeing.append(f"{expected:,.0f} against {found:,.0f} in {place.name}{unused}")
    notes = homes.notes
    if used:
        notes += (
            f"The map's population of {some_of(used)} corrects the estimate, at {persons:g} persons a "
            "household.",
        )
    return replace(homes, table=table, notes=notes), disagreeing


def _place_of_homes(table: pd.DataFrame, places: Sequence[CountedPlace]) -> IntArray:
    """Return the boundary that each home lies in, or else the town that it lies deepest in, or -1."""
    place_of_home, depth = np.full(len(table), -1), np.full(len(table), MAX_RADII)
    x, y = table["x"].to_numpy(), table["y"].to_numpy()
    for number, place in enumerate(places):
        if place.is_bounded:
            relative_distance = np.where(shapely.contains_xy(place.shape, x, y), -1, np.inf)
        else:
            middle = place.shape.centroid
            relative_distance = np.hypot(x - middle.x, y - middle.y) / np.sqrt(place.shape.area / np.pi)
        place_of_home[relative_distance < depth], depth = number, np.minimum(relative_distance, depth)
    return place_of_home


def _scale(table: pd.DataFrame, within: BoolArray, total: float) -> None:
    """Scale the homes `within` a place to `total`, in the table itself.

    Only the guessed homes change, unless they are too few to take the whole rise.
    """
    households = table["households"].to_numpy()
    guessed = within & table["guessed"].to_numpy(bool)
    counted, change = households[within & ~guessed].sum(), total / households[within].sum()
    guessed_change = (total - counted) / max(households[guessed].sum(), 1e-9)
    if guessed_change > 3 * max(change, 1):
        guessed, guessed_change = within, change
    table.loc[guessed, "households"] *= max(guessed_change, min(change, 1) / 2)
    # More households than were thought means flats, which share their stops.
    table["stops"] = np.minimum(table["stops"], table["households"])
