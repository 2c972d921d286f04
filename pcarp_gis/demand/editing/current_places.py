"""Find where today's rows lie, and the streets whose two kerbs they give different days."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pcarp_gis.demand.editing.cells.narrowing_columns import refuse_narrowing_columns
from pcarp_gis.demand.editing.current import Current
from pcarp_gis.demand.editing.kerbs import is_narrowed, is_sided, kerbs_of
from pcarp_gis.demand.editing.matching import shapes_of
from pcarp_gis.demand.editing.places import Places, places_of
from pcarp_gis.demand.editing.rules import StreetSettings
from pcarp_gis.demand.editing.street_parts import PART_COLUMNS
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.tasks.kerb_rows import kerb_rows
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import BoolArray

_DOOR = r"\d+[a-zA-Z]?"


def current_places(
    current: Current, rows: BoolArray, snapper: Snapper, segments: pd.DataFrame, scenario: Scenario
) -> Places:
    """Return the places of some of today's rows.

    Each part has its `row` in the whole table, and a number for each distinct `round`.
    """
    table = current.table.select(rows)
    # A table with no CRS of its own has that of the addresses.
    crs = scenario.demand.addresses_crs if table.geometry is None and not current.is_plan else None
    shapes = shapes_of(table, snapper, crs)
    if not current.has_tasks:
        refuse_narrowing_columns(table, pd.isna(shapes), snapper.names, scenario, is_edits=False)
    places = places_of(table, shapes, snapper, segments)
    rounds = pd.MultiIndex.from_arrays([current.days[rows], table.texts("vehicle")]).factorize()[0]
    row = places.parts["row"].to_numpy()
    return places._replace(parts=places.parts.assign(row=np.flatnonzero(rows)[row], round=rounds[row]))


def keep_kerbs_apart(
    settings: Sequence[StreetSettings],
    current: Current,
    homes: pd.DataFrame,
    snapper: Snapper,
    segments: pd.DataFrame,
    scenario: Scenario,
) -> None:
    """Let the two kerbs of a street have their own days, where today's rows name their sides and differ."""
    if current.is_addresses or not (may_be_sided := _may_be_sided(current, snapper)).any():
        return
    for index, own in current.by_stream(scenario)[0].items():
        rows = (own.days != 0) & (may_be_sided & (current.own_days == "") if current.has_tasks else True)
        if not (rows & may_be_sided).any():
            continue
        _, parts, _, (part, line, length_m, _) = current_places(own, rows, snapper, segments, scenario)
        is_sided_part = is_sided(parts)
        is_used = (length_m >= snapper.lines.length_m[line] / 2) & np.isin(line, line[is_sided_part[part]])
        part, line = part[is_used], line[is_used]
        pair, left = np.nonzero(kerbs_of(parts, part, line, homes, snapper.lines).meant)
        kerb, is_narrow = kerb_rows(line[pair], left), is_narrowed(parts)[part[pair]]
        counts = is_narrow | ~np.isin(kerb, kerb[is_narrow])
        days = np.zeros(2 * len(segments), np.int64)
        np.bitwise_or.at(days, kerb[counts], own.days[parts["row"].to_numpy()[part[pair[counts]]]])
        right, left = days[0::2], days[1::2]
        settings[index].separate_kerbs((right != left) & (right != 0) & (left != 0))


def _may_be_sided(current: Current, snapper: Snapper) -> BoolArray:
    """Return whether each row has more than a street's name and one house number, and so may name a side."""
    table = current.table
    rows = np.zeros(len(table), bool)
    for column in PART_COLUMNS.keys() & table.headers.keys():
        texts = pd.Series(table.texts(column), dtype=object)
        door = _DOOR if column == "house_numbers" else ""
        rows |= ~texts.isin([text for text in set(texts) if re.fullmatch(f"|both|{door}", text)]).to_numpy()
    if not current.has_tasks:
        streets = pd.Series(table.texts("street"), dtype=object)
        without_door = streets.str.replace(f"^{_DOOR},? | {_DOOR}$", "", n=1, regex=True)
        plain = [name for name in set(without_door) if not name or len(snapper.names.alike(name))]
        exact = [name for name in set(streets[~without_door.isin(plain)]) if len(snapper.names.alike(name))]
        rows |= ~(without_door.isin(plain) | streets.isin(exact)).to_numpy()
    return rows
