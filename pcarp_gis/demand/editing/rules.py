"""Work out each kerb's settings from the service, then the rules in their order, and then the edits."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.editing.cells.weeks import in_weeks
from pcarp_gis.demand.editing.edits import Edits, MatchedEdits
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.tasks.production import solver_calendar
from pcarp_gis.demand.tasks.table import Pattern
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.service import PatternSection, RuleSection, ServiceSection
from pcarp_gis.scenario.streams import Stream, indices_of_names
from pcarp_gis.scenario.values import minutes_in
from pcarp_gis.text.days import day_text
from pcarp_solver import InstanceError
from pcarp_solver.arrays import BoolArray

FOLLOWS_OTHER_STREAM = -1
"""A kerb has this pattern if its stream takes another stream's days as they are."""


class DayRequirement(NamedTuple):
    """This says how often, and on which days, a street must be collected."""

    frequency: int | None = 1
    """If this is None, the combinations give the frequency."""
    combinations: Pattern | None = None
    min_spacing: int | None = None
    max_spacing: int | None = None

    def updated(self, by: "DayRequirement | PatternSection") -> "DayRequirement":
        """Return the requirement after a later setting.

        Combinations and spacings belong to their frequency, so they are dropped when it changes.
        """
        if by.combinations:
            return DayRequirement(by.frequency or len(by.combinations[0]), by.combinations)
        kept = self if by.frequency in (None, self.frequency) else DayRequirement(by.frequency or 1)
        if by.min_spacing or by.max_spacing:
            least, most = by.min_spacing or kept.min_spacing, by.max_spacing or kept.max_spacing
            return DayRequirement(kept.frequency, None, least, most)
        return kept


@dataclass
class StreetSettings:
    """These are the settings of every kerb, for one stream."""

    table: pd.DataFrame
    """This table has a row for each kerb, as `kerb_rows` numbers them.

    `pattern` is an index into `patterns`. `serve` is homes, all or none, and `set_by` names what set it.
    `vehicle` is the truck that the segment is pinned to, or 0, and `pinned_by` names what pinned it. `trucks`
    has a bit for each type that may collect it. `avoid` has the minutes in which it may not be collected, and
    `sides` is as in the scenario. `apart` marks kerbs that need not share their days.
    """
    follows: bool
    """This is true if the stream takes its days from another."""
    possible_days: tuple[int, ...]
    """On these days the stream has a truck and an open tip."""
    patterns: dict[DayRequirement, Pattern] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def update_days(
        self, selected: BoolArray, by: DayRequirement | PatternSection, scenario: Scenario, where: str
    ) -> None:
        """Apply a later setting of days to the selected kerbs. `where` begins any message."""
        before = self.table["pattern"].to_numpy(copy=True)
        for old in np.unique(before[selected]):
            earlier = DayRequirement() if old == FOLLOWS_OTHER_STREAM else list(self.patterns)[old]
            requirement = earlier.updated(by)
            if by.combinations:
                frequency = None if self.follows and old == FOLLOWS_OTHER_STREAM else earlier.frequency
                days = in_weeks(by.combinations, by.frequency, frequency, scenario.calendar, where)
                requirement = earlier.updated(DayRequirement(by.frequency, days))
            if requirement not in self.patterns:
                self.patterns[requirement] = _pattern(requirement, self.possible_days, scenario, where)
            self.table.loc[selected & (before == old), "pattern"] = list(self.patterns).index(requirement)

    def set_serve(self, selected: BoolArray, serve: str, by: str) -> None:
        self.table.loc[selected, ["serve", "set_by"]] = serve, by

    def pin(self, selected: BoolArray, truck: int, by: str) -> None:
        self.table.loc[selected, ["vehicle", "pinned_by"]] = truck, by

    def separate_kerbs(self, segments: BoolArray) -> None:
        """Let each kerb of these segments take its own days, unless one pass must collect both."""
        self.table["apart"] |= np.repeat(segments, 2) & (self.table["sides"] != "both")


def ruled_settings(
    segments: gpd.GeoDataFrame,
    snapper: Snapper,
    scenario: Scenario,
    stream: Stream,
    selections: Sequence[BoolArray],
) -> StreetSettings:
    """Return a stream's settings after the service and the rules. `selections` has each rule's kerbs.

    `serve = "all"` reaches beyond `is_street` only through a rule that selects a class or a name.

    A stream that follows another takes no days from [service], nor from a rule that does not name it.
    """
    start = {
        "pattern": FOLLOWS_OTHER_STREAM,
        "sides": "auto",
        "serve": "homes",
        "set_by": "",
        "vehicle": 0,
        "pinned_by": "",
        "apart": False,
    }
    table = pd.DataFrame(start | {"trucks": _bit_mask(stream.trucks)}, index=range(2 * len(segments)))
    settings = StreetSettings(
        table.assign(avoid=np.zeros(len(table), object)), stream.follows is not None, scenario.days_of(stream)
    )
    everywhere = np.ones(len(table), bool)
    inside, names = np.repeat(segments["inside"].to_numpy(bool), 2), [each.name for each in scenario.streams]
    parts: list[tuple[str, ServiceSection | RuleSection, BoolArray]] = [
        (stream.heading, stream.service, everywhere)
    ]
    for number, (rule, selected) in enumerate(zip(scenario.rules, selections, strict=True), 1):
        named = [names[index] for index in indices_of_names(rule.stream, names, "", "streams")]
        if not rule.stream or stream.name in named:
            parts.append((f"[[rules]] {number}", rule, selected))
    for heading, part, selected in parts:
        where, wanted = f"{scenario.source}, {heading}", np.repeat(snapper.is_street, 2)
        if isinstance(part, ServiceSection):
            if stream.follows is None:
                settings.update_days(selected, part, scenario, f"{scenario.source}, [service]")
            if stream.written and stream.written.names_days:
                settings.update_days(selected, stream.written, scenario, where)
        else:
            wanted = selected if part.highway or part.street else wanted
            _apply_rule(settings, part, selected, scenario, stream, where)
        if part.sides:
            settings.table.loc[selected, "sides"] = part.sides
        if part.serve:
            serve = part.serve
            if serve == "auto":
                serve = "homes" if stream.demand.accumulates else "all"
            settings.set_serve(selected, serve, heading)
            if serve == "all":
                settings.set_serve(selected & ~(wanted & inside), "homes", heading)
    return settings


def _apply_rule(
    settings: StreetSettings,
    rule: RuleSection,
    selected: BoolArray,
    scenario: Scenario,
    stream: Stream,
    where: str,
) -> None:
    """Apply a rule's days, vehicle, trucks and hours to the selected kerbs."""
    table = settings.table
    if rule.names_days and (rule.stream or stream.follows is None):
        settings.update_days(selected, rule, scenario, where)
    if rule.days and (rule.stream or stream.follows is None):
        settings.update_days(selected, DayRequirement(rule.frequency, (rule.days,)), scenario, where)
    if rule.vehicle:
        settings.pin(selected, rule.vehicle, where)
    if rule.trucks:
        types = indices_of_names(rule.trucks, [truck.name for truck in scenario.trucks], "", "trucks")
        table.loc[selected, "trucks"] = _bit_mask(types) & _bit_mask(stream.trucks)
    if rule.avoid is not None:
        avoid = table["avoid"].to_numpy(object, copy=True)
        if rule.avoid:
            avoid[selected] |= np.array([minutes_in(rule.avoid)], object)
        else:
            avoid[selected] = 0
        table["avoid"] = pd.Series(avoid, dtype=object)


def _bit_mask(indices: Iterable[int]) -> int:
    return sum(1 << index for index in indices)


def apply_edits(settings: StreetSettings, edits: Edits, matched: MatchedEdits, scenario: Scenario) -> None:
    """Apply the edits to the settings, in place. They win over the service and the rules."""
    action, sides = (edits.on_kerbs(matched, column) for column in ("action", "sides"))
    settings.set_serve(action == "serve", "all", edits.table.path.name)
    settings.set_serve(action == "exclude", "none", edits.table.path.name)
    settings.table["sides"] = np.where(pd.isna(sides), settings.table["sides"], sides)
    for truck, of_truck in edits.values.groupby("vehicle").indices.items():
        origin = edits.table.where(of_truck)
        settings.pin(np.isin(matched.rows["vehicle"], of_truck), int(truck), origin)
    requirements: dict[str, dict[tuple[DayRequirement, str], list[int]]] = {"frequency": {}, "days": {}}
    for row, frequency, days in edits.values[["frequency", "days"]].itertuples():
        if days or frequency >= 1:
            requirement = DayRequirement(int(frequency) if frequency >= 1 else None, days)
            # `Wed` and `Wed 1` have the same number.
            written = str([day_text(day) for each in days or () for day in each])
            requirements["days" if days else "frequency"].setdefault((requirement, written), []).append(row)
    for column, rows_by_requirement in requirements.items():
        for (requirement, _), rows in rows_by_requirement.items():
            where = edits.describe(np.isin(np.arange(len(edits.values)), rows))
            settings.update_days(np.isin(matched.rows[column], rows), requirement, scenario, where)


def _pattern(
    requirement: DayRequirement, possible_days: tuple[int, ...], scenario: Scenario, where: str
) -> Pattern:
    """Return all combinations of days that meet a requirement. Refuse one that cannot be met."""
    calendar = scenario.calendar
    if idle := sorted(
        {day for days in requirement.combinations or () for day in days} - set(calendar.working_days)
    ):
        name = calendar.day_name(idle[0])
        raise InputError(f"{where}: {name} is not a working day. Change it, or add it to [calendar] working.")
    horizon = solver_calendar(scenario)
    if not requirement.combinations:  # Listed days with no truck or tip are refused later, with the cause.
        horizon = replace(horizon, working=possible_days or horizon.working)
    try:
        return horizon.combinations(
            requirement.frequency, requirement.min_spacing, requirement.max_spacing, requirement.combinations
        )
    except InstanceError as error:
        raise InputError(f"{where}: {error.reason}") from None
