"""Streams and types of truck with every key filled in, and the names between them looked up."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

from pydantic import ValidationError

from pcarp_adapters.names import fold
from pcarp_gis.scenario.fleet import FleetSection, TruckSection, TruckSettings
from pcarp_gis.scenario.service import STREAMS_OWN, DemandSection, ServiceSection, StreamSection, TimesSection
from pcarp_gis.scenario.values import Section

S = TypeVar("S", bound=Section)


@dataclass(frozen=True)
class Stream:
    """The only one of a scenario that lists none has no name. Other streams, tips and types go by place."""

    name: str | None
    heading: str
    demand: DemandSection
    service: ServiceSection
    times: TimesSection
    written: StreamSection | None
    tips: tuple[int, ...] | None
    trucks: tuple[int, ...]
    """With `tips`: those that suit it, and all that goes together with it."""
    follows: int | None = None
    """The stream whose days set its own."""
    alternates: bool = False
    hosts: tuple[int, ...] = ()
    """Those on whose passes it is collected, in a compartment."""
    riders: tuple[int, ...] = ()
    """Those that have it as a host."""

    def unloads_at(self, tip: int) -> bool:
        return not self.tips or tip in self.tips


def find(name: str, names: Sequence[str | None], where: str, kind: str) -> list[int]:
    """The places of a name, in any letter case. `kind` is the list's own name, such as `tips`."""
    if found := [
        at for at, each in enumerate(names) if each and (fold(each) or each) == (fold(name) or name)
    ]:
        return found
    known = list(filter(None, names))
    near = difflib.get_close_matches(name, known, n=1, cutoff=0.6)
    advice = (
        f"Did you mean {near[0]!r}?"
        if near
        else f"They are {', '.join(known)}."
        if known
        else "Add it there."
    )
    raise ValueError(f"{where}: {name!r} is not one of the [[{kind}]]. {advice}")


def find_all(wanted: Sequence[str] | None, names: Sequence[str | None], where: str, kind: str) -> set[int]:
    """With none wanted, all."""
    return (
        {at for name in wanted for at in find(name, names, where, kind)} if wanted else set(range(len(names)))
    )


def _amended(section: S, keys: dict[str, object], heading: str, into: type[S] | None = None) -> S:
    try:
        return (into or type(section)).model_validate(section.model_dump() | keys)
    except ValidationError as error:
        raise ValueError(f"{heading}: {error.errors()[0]['ctx']['error']}") from None


@lru_cache(16)
def truck_settings(fleet: FleetSection, written: tuple[TruckSection, ...]) -> tuple[TruckSettings, ...]:
    keys = [each.model_dump(exclude_none=True) for each in written] or [{}]
    types = [
        _amended(fleet, own, f"[[trucks]] {number}", TruckSettings) for number, own in enumerate(keys, 1)
    ]
    return tuple(each for each in types if isinstance(each, TruckSettings))


def stream_settings(
    written: Sequence[StreamSection],
    defaults: tuple[DemandSection, ServiceSection, TimesSection],
    tips: Sequence[str],
    trucks: Sequence[TruckSettings],
) -> tuple[Stream, ...]:
    if not written:
        return (Stream(None, "[service]", *defaults, None, None, tuple(range(len(trucks)))),)
    names = [each.name for each in written]
    headings = [f"[[streams]] {n}" for n in range(1, len(written) + 1)]
    hosts = [
        sorted(find_all(each.together_with, names, f"{heading}, together_with", "streams"))
        if each.together_with
        else []
        for each, heading in zip(written, headings, strict=True)
    ]
    streams = []
    for at, (each, heading) in enumerate(zip(written, headings, strict=True)):
        riders = [other for other in range(len(written)) if at in hosts[other]]
        to_tips, with_room = _suitable(written, at, riders, tips, trucks)
        sections = (
            _own(each, defaults[0], heading),
            _own(each, defaults[1], heading),
            _own(each, defaults[2], heading),
        )
        leader = each.alternates_with or each.same_day_as
        streams.append(
            Stream(
                *(each.name, heading, *sections, each),
                tips=tuple(sorted(to_tips)) if len(to_tips) < len(tips) else None,
                trucks=tuple(with_room),
                follows=find(leader, names, heading, "streams")[0] if leader else None,
                alternates=bool(each.alternates_with),
                hosts=tuple(hosts[at]),
                riders=tuple(riders),
            )
        )
    return tuple(streams)


def _own(stream: StreamSection, default: S, heading: str) -> S:
    return _amended(
        default, stream.model_dump(include=set(STREAMS_OWN[type(default)]), exclude_none=True), heading
    )


def _suitable(
    written: Sequence[StreamSection],
    at: int,
    riders: list[int],
    tips: Sequence[str],
    trucks: Sequence[TruckSettings],
) -> tuple[set[int], list[int]]:
    """The tips and the types of truck that take a stream together with its riders."""
    to_tips, on_trucks = set(range(len(tips))), set(range(len(trucks)))
    for other in (at, *riders):
        heading, each = f"[[streams]] {other + 1}", written[other]
        to_tips &= find_all(each.tips, tips, f"{heading}, tips", "tips")
        on_trucks &= find_all(each.trucks, [truck.name for truck in trucks], f"{heading}, trucks", "trucks")
    names = [written[rider].name for rider in riders]
    return to_tips, [truck for truck in sorted(on_trucks) if all(map(trucks[truck].compartment, names))]
