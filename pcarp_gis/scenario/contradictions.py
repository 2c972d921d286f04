"""Refuse keys that are valid alone, but contradict each other.

Each check raises a ValueError whose message begins with the heading of the table at fault.
"""

from collections.abc import Sequence

from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold
from pcarp_adapters.weekly import span_text
from pcarp_gis.scenario.dates.calendar import CalendarSection, days_in_horizon
from pcarp_gis.scenario.fleet import DepotSection, TipSection, TruckSettings
from pcarp_gis.scenario.service import RuleSection, StreamSection
from pcarp_gis.scenario.streams import (
    Stream,
    indices_of_name,
    indices_of_names,
    leader_of,
    leaders_of,
    turns_of,
)
from pcarp_gis.scenario.working_days import collection_days
from pcarp_solver.validation.trucks import MAX_KINDS

CONDITIONS = {"within", "highway", "street", "side", "house_numbers", "near", "near_m", "stream"}
PASS_KEYS = ("sides", "household_s", "flat_s", "bin_s", "kg_per_km")
"""These keys describe the truck's pass, so a stream in a compartment cannot have its own."""


def require_unique_names(kind: str, names: Sequence[str]) -> None:
    """Refuse two entries of a list whose names differ only in case, accents or punctuation."""
    keys = [fold(name) or name for name in names]
    for index, key in enumerate(keys):
        if key in keys[:index]:
            raise ValueError(
                f"[[{kind}]] {index + 1}: the name {names[index]!r} is taken. Give each a name of its own."
            )


def check_streams(streams: Sequence[Stream], trucks: Sequence[TruckSettings]) -> None:
    """Refuse streams whose links, tips or trucks leave no way to collect them."""
    for stream in streams:
        where = stream.heading
        in_compartments = some_of([str(streams[other].name) for other in stream.carries])
        for other in (*stream.carried_by, stream.follows):
            if other is not None and streams[other].carried_by:
                raise ValueError(
                    f"{where}: {streams[other].name} goes in a compartment, and has no rounds to go by. "
                    "Name a stream that has."
                )
        for key in PASS_KEYS:
            if stream.carried_by and getattr(stream.written, key) is not None:
                raise ValueError(
                    f"{where}: {stream.name} goes in a compartment, so its {key} would do nothing. Give that "
                    "to the streams that it goes with."
                )
        if stream.tips == ():
            raise ValueError(
                f"{where}: no tip takes both {stream.name} and {in_compartments}, which share a truck. Name "
                "one for both."
            )
        if not stream.carried_by and all(trucks[each].count == 0 for each in stream.trucks):
            remedy = "Raise a count."
            if in_compartments and not stream.trucks:
                remedy = f"Give one of its trucks compartments for {in_compartments}."
            where = where if stream.name else "[[trucks]]"
            raise ValueError(f"{where}: no truck can carry {stream.name or 'anything'}. {remedy}")


def check_turns(streams: Sequence[StreamSection], days: int) -> None:
    """Refuse streams that take their days from each other, or whose turns do not fit the horizon."""
    for index, stream in enumerate(streams):
        where, chain = f"[[streams]] {index + 1}", leaders_of(streams, index)
        if leader_of(streams, chain[-1]) == index:
            names = some_of(streams[each].name for each in chain)
            raise ValueError(
                f"{where}: its days go round in a circle, by {names}. "
                "Remove alternates_with or same_day_as from one of them."
            )
        turns, frequency = turns_of(streams, chain[-1]), streams[chain[-1]].frequency
        has_room = frequency and days % (7 * frequency) == 0 and days >= 7 * turns * frequency
        if stream.alternates_with and days % 14 and days % (7 * turns) and not has_room:
            raise ValueError(
                f"{where}: {turns} streams that take turns need a horizon of {7 * turns} days, and this one "
                f"has {days}. Set days = {7 * turns} under [calendar], or leave days out."
            )


def check_trucks(
    trucks: Sequence[TruckSettings], depots: Sequence[DepotSection], streams: Sequence[Stream]
) -> None:
    """Refuse a truck type with an unknown depot, or with a compartment that no stream can use."""
    stream_names = [stream.name for stream in streams]
    for number, truck in enumerate(trucks, 1):
        where = f"[[trucks]] {number}" if truck.name else "[fleet]"
        if truck.depot:
            indices_of_name(truck.depot, [depot.name for depot in depots], f"{where}, depot", "depots")
        carried = [
            streams[indices_of_name(each.stream, stream_names, f"{where}, compartments", "streams")[0]]
            for each in truck.compartments or ()
        ]
        for stream in carried:
            if carried.count(stream) > 1:
                raise ValueError(
                    f"{where}: it has two compartments for {stream.name}. Give their sum as one."
                )
            if not stream.carried_by:
                raise ValueError(
                    f"{where}: {stream.name} has rounds of its own, and goes in no compartment. Give that "
                    "stream together_with, or remove the compartment."
                )
    if sum(1 if truck.depot else len(depots) for truck in trucks) > MAX_KINDS:
        raise ValueError(
            f"[[trucks]]: the types at each of their depots come to more than {MAX_KINDS}. Give some types "
            "a depot."
        )


def check_truck_days(trucks: Sequence[TruckSettings], calendar: CalendarSection) -> None:
    """Refuse a truck type that works on a day which the calendar does not have as a working day."""
    for number, truck in enumerate(trucks, 1):
        for day in truck.working or ():
            if not set(days_in_horizon((day,), calendar.days)) & set(calendar.working_days):
                name = day if isinstance(day, str) else f"day {day}"
                raise ValueError(
                    f"[[trucks]] {number}: working has {name}, which is not a working day of the calendar. "
                    "Remove it, or add it to [calendar] working."
                )


def check_tips(
    tips: Sequence[TipSection],
    trucks: Sequence[TruckSettings],
    streams: Sequence[Stream],
    calendar: CalendarSection,
) -> None:
    """Refuse a tip that is closed during all shifts of the trucks that use it."""
    for index, tip in enumerate(tips):
        types = [trucks[each] for stream in streams if stream.unloads_at(index) for each in stream.trucks]
        if tip.open and collection_days(types, (), calendar) and not collection_days(types, [tip], calendar):
            shifts = some_of(dict.fromkeys(span_text(*each.shift_minutes) for each in types))
            raise ValueError(
                f"[[tips]] {index + 1}: {tip.name} is closed all through the shift, {shifts}, on the days "
                "when its trucks work. Change open, or the trucks' start, or remove this tip."
            )


def check_rules(
    rules: Sequence[RuleSection], trucks: Sequence[TruckSettings], streams: Sequence[Stream]
) -> None:
    """Refuse a rule that names unknown streams or trucks, or that cannot apply to one of its streams."""
    truck_names = [truck.name for truck in trucks]
    stream_names = [stream.name for stream in streams]
    for number, rule in enumerate(rules, 1):
        where = f"[[rules]] {number}"
        types = indices_of_names(rule.trucks, truck_names, f"{where}, trucks", "trucks")
        effects = rule.model_dump(exclude_none=True).keys() - CONDITIONS
        for index in sorted(indices_of_names(rule.stream, stream_names, f"{where}, stream", "streams")):
            stream = streams[index]
            if rule.stream and stream.carried_by and effects - {"serve"}:
                raise ValueError(
                    f"{where}: {stream.name} goes in a compartment, so a rule can only say whether to serve "
                    "it. Name the stream that it goes with."
                )
            if not stream.carried_by and rule.serve != "none" and not types & set(stream.trucks):
                raise ValueError(
                    f"{where}: none of its trucks can carry {stream.name}. Name another, or add a stream to "
                    "the rule."
                )
