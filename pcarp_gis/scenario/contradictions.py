"""Keys that are each in order, and cannot hold together.
Each raises ValueError, led by its table's heading."""

from collections.abc import Sequence

from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold
from pcarp_adapters.weekly import span_text, stretch, union
from pcarp_gis.scenario.fleet import DepotSection, TipSection, TruckSettings
from pcarp_gis.scenario.service import RuleSection
from pcarp_gis.scenario.streams import Stream, find, find_all
from pcarp_gis.scenario.values import minutes_in
from pcarp_solver.validation.trucks import MAX_KINDS

CONDITIONS = {"within", "highway", "street", "near", "near_m", "stream"}
OF_THE_PASS = ("sides", "household_s", "flat_s", "kg_per_km")


def require_own_names(kind: str, names: Sequence[str]) -> None:
    keys = [fold(name) or name for name in names]
    for at in (at for at, key in enumerate(keys) if key in keys[:at]):
        raise ValueError(
            f"[[{kind}]] {at + 1}: the name {names[at]!r} is taken. Give each a name of its own."
        )


def check_streams(streams: Sequence[Stream], trucks: Sequence[TruckSettings], days: int) -> None:
    for at, stream in enumerate(streams):
        where, riders = stream.heading, some_of([str(streams[rider].name) for rider in stream.riders])
        for other in (
            other for other in (*stream.hosts, stream.follows) if other is not None and streams[other].hosts
        ):
            raise ValueError(
                f"{where}: {streams[other].name} goes in a compartment, and has no rounds to go by. Name a "
                "stream that has."
            )
        for key in (key for key in OF_THE_PASS if stream.hosts and getattr(stream.written, key) is not None):
            raise ValueError(
                f"{where}: {stream.name} goes in a compartment, so its {key} would do nothing. Give that to "
                "the streams that it goes with."
            )
        _check_days(at, streams, days)
        if stream.tips == ():
            raise ValueError(
                f"{where}: no tip takes both {stream.name} and {riders}, which share a truck. Name one for "
                "both."
            )
        if not stream.hosts and all(trucks[each].count == 0 for each in stream.trucks):
            remedy = (
                f"Give one of its trucks compartments for {riders}."
                if riders and not stream.trucks
                else "Raise a count."
            )
            where = where if stream.name else "[[trucks]]"
            raise ValueError(f"{where}: no truck can carry {stream.name or 'anything'}. {remedy}")


def _check_days(at: int, streams: Sequence[Stream], days: int) -> None:
    stream, where = streams[at], streams[at].heading
    leaders = [at]
    while (leader := streams[leaders[-1]].follows) is not None and leader not in leaders:
        leaders.append(leader)
    if leader == at:
        raise ValueError(
            f"{where}: its days go round in a circle, by "
            f"{some_of([str(streams[each].name) for each in leaders])}. Remove alternates_with or "
            "same_day_as from one of them."
        )
    if stream.alternates and days % 14:
        raise ValueError(
            f"{where}: alternate weeks need a horizon of 14, 28, 42 or 56 days, and this one has {days}. "
            "Set days = 14 under [calendar]."
        )


def check_trucks(
    trucks: Sequence[TruckSettings], depots: Sequence[DepotSection], streams: Sequence[Stream]
) -> None:
    for number, truck in enumerate(trucks, 1):
        where = f"[[trucks]] {number}" if truck.name else "[fleet]"
        if truck.depot:
            find(truck.depot, [depot.name for depot in depots], f"{where}, depot", "depots")
        held = [
            find(each.stream, [s.name for s in streams], f"{where}, compartments", "streams")[0]
            for each in truck.compartments or ()
        ]
        for at in (at for at in held if held.count(at) > 1):
            raise ValueError(
                f"{where}: it has two compartments for {streams[at].name}. Give their sum as one."
            )
        for at in (at for at in held if not streams[at].hosts):
            raise ValueError(
                f"{where}: {streams[at].name} has rounds of its own, and goes in no compartment. Give that "
                "stream together_with, or remove the compartment."
            )
    if sum(1 if truck.depot else len(depots) for truck in trucks) > MAX_KINDS:
        raise ValueError(
            f"[[trucks]]: the types at each of their depots come to more than {MAX_KINDS}. Give some types "
            "a depot."
        )


def check_tips(
    tips: Sequence[TipSection], trucks: Sequence[TruckSettings], streams: Sequence[Stream]
) -> None:
    for at, tip in enumerate(tips):
        types = [each for stream in streams if stream.unloads_at(at) for each in stream.trucks]
        on_duty = union(stretch(0, *trucks[each].shift_minutes) for each in types)
        if tip.open and types and not minutes_in(tip.open) & on_duty:
            shifts = some_of(dict.fromkeys(span_text(*trucks[each].shift_minutes) for each in types))
            raise ValueError(
                f"[[tips]] {at + 1}: {tip.name} is closed all through the shift, {shifts}. Change open, or "
                "the trucks' start, or remove this tip."
            )


def check_rules(
    rules: Sequence[RuleSection], trucks: Sequence[TruckSettings], streams: Sequence[Stream]
) -> None:
    for number, rule in enumerate(rules, 1):
        where = f"[[rules]] {number}"
        types = find_all(rule.trucks, [truck.name for truck in trucks], f"{where}, trucks", "trucks")
        for at in sorted(
            find_all(rule.stream, [each.name for each in streams], f"{where}, stream", "streams")
        ):
            stream = streams[at]
            if (
                rule.stream
                and stream.hosts
                and rule.model_dump(exclude_none=True).keys() - CONDITIONS - {"serve"}
            ):
                raise ValueError(
                    f"{where}: {stream.name} goes in a compartment, so a rule can only say whether to serve "
                    "it. Name the stream that it goes with."
                )
            if not stream.hosts and rule.serve != "none" and not types & set(stream.trucks):
                raise ValueError(
                    f"{where}: none of its trucks can carry {stream.name}. Name another, or add a stream to "
                    "the rule."
                )
