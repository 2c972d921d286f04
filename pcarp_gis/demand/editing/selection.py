"""Work out which kerbs each rule selects."""

import difflib
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import WGS84, polygons_in
from pcarp_adapters.messages import all_of
from pcarp_adapters.names import StreetNames, street_keys
from pcarp_adapters.osm.tags.highways import FERRY, LOADED, PATHS
from pcarp_adapters.streets.types import Streets
from pcarp_adapters.tables.headers import STREET
from pcarp_adapters.tables.positions import positions
from pcarp_adapters.tables.reader import read_table
from pcarp_gis.demand.editing.cells.narrowing import LAST, NumberRange
from pcarp_gis.demand.editing.kerbs import (
    DIVIDED,
    SOME_UNKNOWN,
    UNKNOWN_PART,
    WHOLE_STRETCH,
    has_no_direction,
    kerbs_of,
)
from pcarp_gis.demand.editing.matching import under_lines
from pcarp_gis.demand.editing.places import NO_DIRECTION
from pcarp_gis.demand.editing.street_parts import narrowing_of, split_streets, with_implied_parities
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_gis.demand.tasks.kerb_rows import kerb_rows
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.service import RuleSection
from pcarp_solver.arrays import BoolArray

NEAR_M = 100
"""A rule's `near` reaches this far from the grounds of a school, unless it gives a distance."""
OTHER_CLASSES = (
    *(*PATHS, "steps", "corridor", "via_ferrata", "bus_guideway", "escape", "raceway"),
    *("services", "rest_area", "platform", "construction", "proposed"),
)
"""OpenStreetMap has these classes of `highway`, but no truck drives on them."""


class Within(NamedTuple):
    """These are the segments in a rule's polygons or under its lines."""

    selected: BoolArray
    line: np.ndarray
    """This is the rule's own line over each segment, or None."""
    warnings: list[str]


def picked_streets(
    streets: Streets, snapper: Snapper, homes: pd.DataFrame, scenario: Scenario
) -> tuple[list[BoolArray], list[str]]:
    """Return for each rule whether it selects each kerb, and warnings. Each names all rules that have it."""
    places = [f"{scenario.source}, [[rules]] {number}" for number in range(1, len(scenario.rules) + 1)]
    parts = [
        (where, *part)
        for rule, where in zip(scenario.rules, places, strict=True)
        for part in _named_parts(rule, snapper.names, where)
    ]
    named = pd.DataFrame(parts, columns=["where", "street", "side", "ranges"], dtype=object)
    named = with_implied_parities(named.assign(shape=None))
    selections, numbers = [], defaultdict(list)
    for number, (rule, where) in enumerate(zip(scenario.rules, places, strict=True), 1):
        _check_highways(rule, where)
        own = named[named["where"] == where]
        selected, warnings = _select_kerbs(rule, own, streets, snapper, homes, where)
        selections.append(selected)
        for warning in warnings:
            numbers[warning].append(str(number))
    return selections, [
        f"{scenario.source}, [[rules]] {all_of(own)}: {text}" for text, own in numbers.items()
    ]


def _select_kerbs(
    rule: RuleSection,
    named: pd.DataFrame,
    streets: Streets,
    snapper: Snapper,
    homes: pd.DataFrame,
    where: str,
) -> tuple[BoolArray, list[str]]:
    """Return whether each kerb meets all of a rule's conditions, and warnings. `named` has its streets."""
    segments, lines, names = streets.segments, snapper.lines, snapper.names
    candidates, drawn, warnings = _within(rule, lines)
    if rule.near:
        amenities = streets.surroundings.amenities
        places = shapely.make_valid(lines.project(amenities.geometry[amenities["amenity"].isin(rule.near)]))
        reach_m = NEAR_M if rule.near_m is None else rule.near_m
        candidates &= np.isin(np.arange(len(segments)), lines.tree.query(places, "dwithin", reach_m)[1])
    if rule.highway:
        candidates &= segments["highway"].isin(rule.highway).to_numpy()

    found = [names.require(name, where) if name else np.arange(len(segments)) for name in named["street"]]
    part, line = np.repeat(np.arange(len(named)), list(map(len, found))), np.concatenate(found)
    part, line = part[candidates[line]], line[candidates[line]]
    is_undrawn = pd.isna(drawn[line])
    if has_no_direction(named, part[is_undrawn], line[is_undrawn], segments).any():
        raise InputError(f"{where}: {NO_DIRECTION} as within.")
    # Each segment is a part of its own here, since it may lie under another of the rule's lines.
    parts = named.iloc[part].assign(shape=drawn[line])
    kerbs = kerbs_of(parts, np.arange(len(line)), line, homes, lines)
    if len(line) and kerbs.unknown.all():
        raise InputError(f"{where}: {UNKNOWN_PART}. Give addresses with house numbers, or lines as within.")
    if kerbs.divided.any() and rule.serve == "none":
        raise InputError(f"{where}: {DIVIDED}. Widen the numbers, or take those addresses out of your list.")
    pair, left = np.nonzero(kerbs.meant)
    selected = np.isin(np.arange(2 * len(segments)), kerb_rows(line[pair], left))

    inside = segments["inside"].to_numpy(bool)
    if (kerbs.unknown & inside[line]).any():
        warnings.append(SOME_UNKNOWN)
    if kerbs.divided.any() and any(each[:2] != (0, LAST) for own in named["ranges"] for each in own):
        warnings.append(WHOLE_STRETCH)
    warnings += _rule_warnings(rule, named, segments[inside], names, selected & np.repeat(inside, 2))
    return selected, warnings


def _named_parts(
    rule: RuleSection, names: StreetNames, where: str
) -> list[tuple[str, str, tuple[NumberRange, ...]]]:
    """Return each street that a rule names, with its side and numbers. With none, the name is empty."""
    apart = "; ".join(filter(None, (rule.side, rule.house_numbers)))
    try:
        named = [piece for text in rule.street or () for piece in split_streets(text, names)]
        return [(name, *narrowing_of(text, apart)) for name, text in named or [("", "")]]
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None


def _within(rule: RuleSection, lines: StreetLines) -> Within:
    """Return the segments whose middles are in a rule's polygons, or that lie mostly under its lines."""
    drawn = np.full(len(lines), None)
    if not rule.within:
        return Within(np.ones(len(lines), bool), drawn, [])
    table = read_table(rule.within, {"street": (*STREET["street"], "name")}, layer="area")
    shapes = positions(table, lines.bounds)
    zone = polygons_in(shapes.dropna().to_numpy())
    is_line = shapely.get_dimensions(shapes.to_numpy()) == 1
    if zone.is_empty and not is_line.any():
        raise InputError(
            f"{rule.within.name}: it holds no polygon and no line. Draw the area as a polygon, or the "
            "streets as lines."
        )
    shapely.prepare(zone)
    selected = shapely.intersects(zone, gpd.GeoSeries(lines.middles, crs=lines.crs).to_crs(WGS84).to_numpy())
    if not is_line.any():
        return Within(selected, drawn, [])
    table, own = table.select(is_line), lines.project(shapes[is_line])
    keys = street_keys(table.texts("street"))
    row, line, length_m, found = under_lines(
        StreetLines(own, np.full(len(own), np.nan), keys, lines.crs, lines.bounds), lines
    )
    longest = cheapest(line, -length_m)
    drawn[line[longest]] = own[row[longest]]
    selected |= np.bincount(line, length_m, len(lines)) >= lines.length_m.clip(1e-6) / 2
    warnings = []
    if (lost := (found < 0.5) | ~np.isin(np.arange(len(own)), row[selected[line]])).any():
        warnings.append(
            f"{table.where(lost)}: most of the line is on no street, or it covers less than half of a "
            "stretch between two junctions. Draw it along the street."
        )
    return Within(selected, drawn, warnings)


def _check_highways(rule: RuleSection, where: str) -> None:
    """Refuse a word that is no class of road."""
    classes = sorted({*LOADED, FERRY})
    for highway in rule.highway or ():
        if highway not in (*classes, *OTHER_CLASSES):
            near = difflib.get_close_matches(highway, classes, n=1, cutoff=0.75)
            advice = f"Did you mean {near[0]!r}?" if near else f"Choose from {', '.join(classes)}."
            raise InputError(f"{where}: {highway!r} is no class of highway. {advice}")


def _rule_warnings(
    rule: RuleSection, named: pd.DataFrame, area: pd.DataFrame, names: StreetNames, picked: BoolArray
) -> Iterator[str]:
    """Yield warnings for classes that the area lacks, and for names that fit several streets."""
    for highway in sorted(set(rule.highway or ()) - set(area["highway"])):
        yield f"no street in the area has the highway {highway!r}. Check it against the map."
    for name in dict.fromkeys(filter(None, named["street"])):
        if not rule.within and (doubt := names.doubt(name)):
            yield f"{doubt} To mean one of them, add a zone as within."
    if not picked.any():
        yield "no street meets all of its conditions, so it does nothing. Widen or remove it."
