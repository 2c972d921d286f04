"""Each segment's settings: the service, then the rules in their order, then the edits."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import WGS84
from pcarp_adapters.names import StreetNames
from pcarp_adapters.osm.tags.highways import FERRY, LOADED, PATHS
from pcarp_adapters.streets.types import Streets
from pcarp_adapters.tables.positions import read_polygons
from pcarp_gis.demand.editing.edits import Edits, Placed
from pcarp_gis.demand.editing.weeks import in_weeks
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.street_lines import StreetLines
from pcarp_gis.demand.tasks.production import solver_calendar
from pcarp_gis.demand.tasks.table import Pattern
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.service import PatternSection, RuleSection, ServiceSection
from pcarp_gis.scenario.streams import Stream, find_all
from pcarp_gis.scenario.values import minutes_in
from pcarp_gis.text.days import has_weekday
from pcarp_solver import InstanceError
from pcarp_solver.arrays import BoolArray

NEAR_M = 100
"""From a school's grounds, where a rule gives no distance."""
OTHER_CLASSES = (
    *(*PATHS, "steps", "corridor", "via_ferrata", "bus_guideway", "escape", "raceway"),
    *("services", "rest_area", "platform", "construction", "proposed"),
)
"""The classes of `highway` that OpenStreetMap has, and that no truck drives on."""
FOLLOWS = -1
"""The pattern of a stream that takes another's days as they are."""


class Wish(NamedTuple):
    """What is asked of a street's days."""

    frequency: int | None = 1
    """None leaves it to the combinations."""
    combinations: Pattern | None = None
    min_spacing: int | None = None
    max_spacing: int | None = None

    def amended(self, by: "Wish | PatternSection") -> "Wish":
        """Combinations and spacings belong to their frequency, and lapse when that changes."""
        if by.combinations:
            return Wish(by.frequency or len(by.combinations[0]), by.combinations)
        kept = self if by.frequency in (None, self.frequency) else Wish(by.frequency or 1)
        if by.min_spacing or by.max_spacing:
            least, most = by.min_spacing or kept.min_spacing, by.max_spacing or kept.max_spacing
            return Wish(kept.frequency, None, least, most)
        return kept


@dataclass
class StreetSettings:
    table: pd.DataFrame
    """Per segment: `pattern` (its position), `sides`, `serve` (homes, all or none), who set `serve`, the
    `vehicle` that it is pinned to (0 for none), who it was `pinned_by`, the types of `trucks` that may
    collect it, as bits, and the minutes to `avoid`."""
    follows: bool
    """Whether the stream goes by the days of another."""
    patterns: dict[Wish, Pattern] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def amend_days(self, which: BoolArray, by: Wish | PatternSection, scenario: Scenario, where: str) -> None:
        before = self.table["pattern"].to_numpy(copy=True)
        for old in np.unique(before[which]):
            earlier = [*self.patterns, Wish()][old]
            wish = earlier.amended(by)
            if by.combinations:
                frequency = None if self.follows and old == FOLLOWS else earlier.frequency
                days = in_weeks(by.combinations, by.frequency, frequency, scenario.calendar, where)
                wish = earlier.amended(Wish(by.frequency, days))
            if wish not in self.patterns:
                self.patterns[wish] = _pattern(wish, scenario, where)
            self.table.loc[which & (before == old), "pattern"] = list(self.patterns).index(wish)

    def set_serve(self, which: BoolArray, serve: str, by: str) -> None:
        self.table.loc[which, ["serve", "set_by"]] = serve, by

    def pin(self, which: BoolArray, truck: int, by: str) -> None:
        self.table.loc[which, ["vehicle", "pinned_by"]] = truck, by


def picked_streets(
    streets: Streets, snapper: Snapper, scenario: Scenario
) -> tuple[list[BoolArray], list[str]]:
    """The segments that each rule picks, and warnings."""
    segments = streets.segments
    for number, rule in enumerate(scenario.rules, 1):
        _require_known_words(rule, snapper.names, f"{scenario.source}, [[rules]] {number}")
    picks = [_picked(rule, streets, snapper.lines, snapper.names) for rule in scenario.rules]
    inside = segments["inside"].to_numpy(bool)
    return picks, [
        f"{scenario.source}, [[rules]] {number}: {miss}"
        for number, (rule, which) in enumerate(zip(scenario.rules, picks, strict=True), 1)
        for miss in _misses(rule, segments[inside], snapper.names, which & inside)
    ]


def ruled_settings(
    segments: gpd.GeoDataFrame,
    snapper: Snapper,
    scenario: Scenario,
    stream: Stream,
    picks: Sequence[BoolArray],
) -> StreetSettings:
    """`serve = "all"` reaches beyond `is_street` only through a rule that picks a class or a name.

    A stream that goes by another's days takes none from [service], nor from a rule that does not name it."""
    start = {
        "pattern": FOLLOWS,
        "sides": "auto",
        "serve": "homes",
        "set_by": "",
        "vehicle": 0,
        "pinned_by": "",
    }
    table = pd.DataFrame(start | {"trucks": _bits(stream.trucks)}, index=range(len(segments)))
    settings = StreetSettings(table.assign(avoid=np.zeros(len(table), object)), stream.follows is not None)
    everywhere = np.ones(len(table), bool)
    inside, names = segments["inside"].to_numpy(bool), [each.name for each in scenario.streams]
    parts: list[tuple[str, ServiceSection | RuleSection, BoolArray]] = [
        (stream.heading, stream.service, everywhere)
    ]
    for number, (rule, which) in enumerate(zip(scenario.rules, picks, strict=True), 1):
        if not rule.stream or stream.name in [
            names[at] for at in find_all(rule.stream, names, "", "streams")
        ]:
            parts.append((f"[[rules]] {number}", rule, which))
    for heading, part, which in parts:
        where, wanted = f"{scenario.source}, {heading}", snapper.is_street
        if isinstance(part, ServiceSection):
            if stream.follows is None:
                settings.amend_days(which, part, scenario, f"{scenario.source}, [service]")
            if stream.written and stream.written.names_days:
                settings.amend_days(which, stream.written, scenario, where)
        else:
            wanted = which if part.highway or part.street else wanted
            _apply_rule(settings, part, which, scenario, stream, where)
        if part.sides:
            settings.table.loc[which, "sides"] = part.sides
        if part.serve:
            serve = ("homes" if stream.demand.accumulates else "all") if part.serve == "auto" else part.serve
            settings.set_serve(which, serve, heading)
            if serve == "all":
                settings.set_serve(which & ~(wanted & inside), "homes", heading)
    return settings


def _apply_rule(
    settings: StreetSettings,
    rule: RuleSection,
    which: BoolArray,
    scenario: Scenario,
    stream: Stream,
    where: str,
) -> None:
    table = settings.table
    if rule.names_days and (rule.stream or stream.follows is None):
        settings.amend_days(which, rule, scenario, where)
    if rule.days and (rule.stream or stream.follows is None):
        settings.amend_days(which, Wish(rule.frequency, (rule.days,)), scenario, where)
    if rule.vehicle:
        settings.pin(which, rule.vehicle, where)
    if rule.trucks:
        types = find_all(rule.trucks, [truck.name for truck in scenario.trucks], "", "trucks")
        table.loc[which, "trucks"] = _bits(types) & _bits(stream.trucks)
    if rule.avoid is not None:
        avoid = table["avoid"].to_numpy(object, copy=True)
        avoid[which] = avoid[which] | np.array([minutes_in(rule.avoid)], object) if rule.avoid else 0
        table["avoid"] = pd.Series(avoid, dtype=object)


def _bits(places: Iterable[int]) -> int:
    return sum(1 << place for place in places)


def apply_edits(settings: StreetSettings, edits: Edits, placed: Placed, scenario: Scenario) -> None:
    action, sides = (edits.on_segments(placed, column) for column in ("action", "sides"))
    settings.set_serve(action == "serve", "all", edits.table.path.name)
    settings.set_serve(action == "exclude", "none", edits.table.path.name)
    settings.table["sides"] = np.where(pd.isna(sides), settings.table["sides"], sides)
    for truck, of_truck in edits.values.groupby("vehicle").indices.items():
        origin = edits.table.where(of_truck)
        settings.pin(np.isin(placed.rows["vehicle"], of_truck), int(truck), origin)
    wishes: dict[str, dict[tuple[Wish, bool], list[int]]] = {"frequency": {}, "days": {}}
    for row, frequency, days in edits.values[["frequency", "days"]].itertuples():
        if days or frequency >= 1:
            wish = Wish(int(frequency) if frequency >= 1 else None, days)
            # `Wed` and `Wed 1` have the same number.
            wishes["days" if days else "frequency"].setdefault((wish, has_weekday(days)), []).append(row)
    for column, rows_by_wish in wishes.items():
        for (wish, _), rows in rows_by_wish.items():
            where = edits.describe(np.isin(np.arange(len(edits.values)), rows))
            settings.amend_days(np.isin(placed.rows[column], rows), wish, scenario, where)


def _pattern(wish: Wish, scenario: Scenario, where: str) -> Pattern:
    calendar = scenario.calendar
    if idle := sorted({day for days in wish.combinations or () for day in days} - set(calendar.working_days)):
        name = calendar.day_name(idle[0])
        raise InputError(f"{where}: {name} is not a working day. Change it, or add it to [calendar] working.")
    try:
        return solver_calendar(scenario).combinations(
            wish.frequency, wish.min_spacing, wish.max_spacing, wish.combinations
        )
    except InstanceError as error:
        raise InputError(f"{where}: {error.reason}") from None


def _picked(rule: RuleSection, streets: Streets, lines: StreetLines, names: StreetNames) -> BoolArray:
    segments, amenities = streets.segments, streets.surroundings.amenities
    which = np.ones(len(segments), bool)
    if rule.near:
        places = shapely.make_valid(lines.project(amenities.geometry[amenities["amenity"].isin(rule.near)]))
        reach_m = NEAR_M if rule.near_m is None else rule.near_m
        which &= np.isin(np.arange(len(segments)), lines.tree.query(places, "dwithin", reach_m)[1])
    if rule.highway:
        which &= segments["highway"].isin(rule.highway).to_numpy()
    if rule.street:
        which &= np.isin(np.arange(len(segments)), np.concatenate([names.find(name) for name in rule.street]))
    if rule.within:
        zone = read_polygons(rule.within, lines.bounds)
        shapely.prepare(zone)
        middles = gpd.GeoSeries(lines.middles, crs=lines.crs).to_crs(WGS84)
        which &= shapely.intersects(zone, middles.to_numpy())
    return which


def _require_known_words(rule: RuleSection, names: StreetNames, where: str) -> None:
    """Refuse a street that the area lacks, and a word that is no class of road."""
    classes = sorted({*LOADED, FERRY})
    for highway in rule.highway or ():
        if highway not in (*classes, *OTHER_CLASSES):
            near = difflib.get_close_matches(highway, classes, n=1, cutoff=0.75)
            advice = f"Did you mean {near[0]!r}?" if near else f"Choose from {', '.join(classes)}."
            raise InputError(f"{where}: {highway!r} is no class of highway. {advice}")
    for name in rule.street or ():
        names.require(name, where)


def _misses(rule: RuleSection, area: pd.DataFrame, names: StreetNames, picked: BoolArray) -> Iterator[str]:
    """Yield warnings for classes that the area lacks, and for names that fit several streets."""
    for highway in sorted(set(rule.highway or ()) - set(area["highway"])):
        yield f"no street in the area has the highway {highway!r}. Check it against the map."
    for name in rule.street or ():
        if not rule.within and (doubt := names.doubt(name)):
            yield f"{doubt} To mean one of them, add a zone as within."
    if not picked.any():
        yield "no street meets all of its conditions, so it does nothing. Widen or remove it."
