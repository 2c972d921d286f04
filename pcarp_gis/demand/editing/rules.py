"""Each segment's settings: the service, then the rules in their order, then the edits."""

import difflib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import WGS84
from pcarp_adapters.names import StreetNames
from pcarp_adapters.tables.positions import read_polygons
from pcarp_gis.demand.editing.edits import Edits, Placed
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.street_lines import StreetLines
from pcarp_gis.demand.tasks.production import solver_calendar
from pcarp_gis.demand.tasks.table import Pattern
from pcarp_gis.scenario.sections import PatternSection, RuleSection, Scenario, ServiceSection
from pcarp_solver import InstanceError
from pcarp_solver.arrays import BoolArray


class Wish(NamedTuple):
    """What is asked of a street's days."""

    frequency: int = 1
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
    `vehicle` that it is pinned to (0 for none), and who it was `pinned_by`."""
    patterns: dict[Wish, Pattern] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def amend_days(self, which: BoolArray, by: Wish | PatternSection, scenario: Scenario, where: str) -> None:
        before = self.table["pattern"].to_numpy(copy=True)
        for old in np.unique(before[which]):
            wish = [*self.patterns, Wish()][old].amended(by)
            if wish not in self.patterns:
                self.patterns[wish] = _pattern(wish, scenario, where)
            self.table.loc[which & (before == old), "pattern"] = list(self.patterns).index(wish)

    def set_serve(self, which: BoolArray, serve: str, by: str) -> None:
        self.table.loc[which, ["serve", "set_by"]] = serve, by

    def pin(self, which: BoolArray, truck: int, by: str) -> None:
        self.table.loc[which, ["vehicle", "pinned_by"]] = truck, by


def ruled_settings(segments: gpd.GeoDataFrame, snapper: Snapper, scenario: Scenario) -> StreetSettings:
    """`serve = "all"` reaches beyond `is_street` only through a rule that picks a class or a name."""
    start = {"pattern": -1, "sides": "auto", "serve": "homes", "set_by": "", "vehicle": 0, "pinned_by": ""}
    settings = StreetSettings(pd.DataFrame(start, index=range(len(segments))))
    inside, is_street = segments["inside"].to_numpy(bool), snapper.is_street
    automatic = "homes" if scenario.demand.accumulates else "all"
    for heading, part in zip(scenario.patterns, (scenario.service, *scenario.rules), strict=True):
        where, which, wanted = f"{scenario.source}, {heading}", np.ones(len(segments), bool), is_street
        if isinstance(part, RuleSection):
            which = _picked(part, segments, snapper.lines, snapper.names)
            wanted = which if part.highway or part.street else is_street
            settings.warnings += [
                f"{where}: {miss}" for miss in _misses(part, segments[inside], snapper.names, which & inside)
            ]
        assert isinstance(part, RuleSection | ServiceSection)
        settings.amend_days(which, part, scenario, where)
        if isinstance(part, RuleSection) and part.days:
            settings.amend_days(which, Wish(len(part.days), (part.days,)), scenario, where)
        if isinstance(part, RuleSection) and part.vehicle:
            settings.pin(which, part.vehicle, where)
        if part.sides:
            settings.table.loc[which, "sides"] = part.sides
        if part.serve:
            serve = automatic if part.serve == "auto" else part.serve
            settings.set_serve(which, serve, heading)
            if serve == "all":
                settings.set_serve(which & ~(wanted & inside), "homes", heading)
    return settings


def apply_edits(settings: StreetSettings, edits: Edits, placed: Placed, scenario: Scenario) -> None:
    action, sides = (edits.on_segments(placed, column) for column in ("action", "sides"))
    settings.set_serve(action == "serve", "all", edits.table.path.name)
    settings.set_serve(action == "exclude", "none", edits.table.path.name)
    settings.table["sides"] = np.where(pd.isna(sides), settings.table["sides"], sides)
    for truck, of_truck in edits.values.groupby("vehicle").indices.items():
        origin = edits.table.where(of_truck)
        settings.pin(np.isin(placed.rows["vehicle"], of_truck), int(truck), origin)
    wishes: dict[str, dict[Wish, list[int]]] = {"frequency": {}, "days": {}}
    for row, frequency, days in edits.values[["frequency", "days"]].itertuples():
        if days or frequency >= 1:
            wish = Wish(int(frequency) if frequency >= 1 else len(days[0]), days)
            wishes["days" if days else "frequency"].setdefault(wish, []).append(row)
    for column, rows_by_wish in wishes.items():
        for wish, rows in rows_by_wish.items():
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


def _picked(
    rule: RuleSection, segments: gpd.GeoDataFrame, lines: StreetLines, names: StreetNames
) -> BoolArray:
    which = np.ones(len(segments), bool)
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


def _misses(rule: RuleSection, area: pd.DataFrame, names: StreetNames, picked: BoolArray) -> Iterator[str]:
    """Names that match nothing, as a misspelt one does, and those that match several streets."""
    classes = set(area["highway"])
    for highway in (highway for highway in rule.highway or () if highway not in classes):
        near = difflib.get_close_matches(highway, classes, n=1, cutoff=0.75)
        advice = f"Did you mean {near[0]!r}?" if near else "Check it against the map."
        yield f"no street in the area has the highway {highway!r}. {advice}"
    for name in rule.street or ():
        if not len(names.find(name)):
            yield f"no street in the area has the name {name!r}. {names.advice(name)}"
        elif not rule.within and (doubt := names.doubt(name)):
            yield f"{doubt} To mean one of them, add a zone as within."
    if not picked.any():
        yield "no street meets all of its conditions, so it does nothing. Widen or remove it."
