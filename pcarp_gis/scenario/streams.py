"""Fill in every key of the streams and truck types, and resolve the names that link them."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import TypeVar

from pydantic import ValidationError

from pcarp_adapters.names import fold
from pcarp_gis.scenario.fleet import FleetSection, TruckSection, TruckSettings
from pcarp_gis.scenario.service import STREAM_KEYS, DemandSection, ServiceSection, StreamSection, TimesSection
from pcarp_gis.scenario.values import Section

S = TypeVar("S", bound=Section)


@dataclass(frozen=True)
class Stream:
    """This is a stream with every key filled in. It has no name if the scenario lists no streams.

    It refers to tips, truck types and other streams by their indices in the scenario.
    """

    name: str | None
    heading: str
    """A message calls the stream by this heading, such as `[[streams]] 2`."""
    demand: DemandSection
    service: ServiceSection
    times: TimesSection
    written: StreamSection | None
    """This has only the keys that the user wrote."""
    tips: tuple[int, ...] | None
    """These tips take the stream and those in its compartments. None stands for all tips."""
    trucks: tuple[int, ...]
    """These truck types can carry the stream and those in its compartments."""
    follows: int | None = None
    """This other stream sets its days, through `same_day_as` or `alternates_with`."""
    alternates: bool = False
    carried_by: tuple[int, ...] = ()
    """It is collected in a compartment on the passes of these streams, and has no rounds of its own."""
    carries: tuple[int, ...] = ()
    """These streams are collected in compartments on its passes."""

    def unloads_at(self, tip: int) -> bool:
        return not self.tips or tip in self.tips

    @property
    def season(self) -> tuple[date, date] | None:
        """Return the first and last day of one year's season, or None if it is collected all year."""
        own = self.written
        return (own.first_day, own.last_day) if own and own.first_day and own.last_day else None

    def in_season(self, when: date) -> bool:
        """Return whether the stream is collected at this time of the year."""
        if not (season := self.season):
            return True
        first, day, last = ((at.month, at.day) for at in (season[0], when, season[1]))
        return first <= day <= last if first <= last else not last < day < first


def indices_of_name(name: str, names: Sequence[str | None], where: str, kind: str) -> list[int]:
    """Return the indices of a name in `names`, in any letter case, or raise ValueError with advice.

    `kind` is the name of the scenario's list, such as `tips`, and `where` begins the message.
    """
    key = fold(name) or name
    if found := [index for index, each in enumerate(names) if each and (fold(each) or each) == key]:
        return found
    known = list(filter(None, names))
    if similar := difflib.get_close_matches(name, known, n=1, cutoff=0.6):
        advice = f"Did you mean {similar[0]!r}?"
    elif known:
        advice = f"They are {', '.join(known)}."
    else:
        advice = "Add it there."
    raise ValueError(f"{where}: {name!r} is not one of the [[{kind}]]. {advice}")


def indices_of_names(
    wanted: Sequence[str] | None, names: Sequence[str | None], where: str, kind: str
) -> set[int]:
    """Return the indices of the wanted names, or of all names if none is wanted."""
    if not wanted:
        return set(range(len(names)))
    return {index for name in wanted for index in indices_of_name(name, names, where, kind)}


def leader_of(streams: Sequence[StreamSection], index: int) -> int | None:
    """Return the stream whose days a stream follows, or None. Raise ValueError for an unknown name."""
    name = streams[index].alternates_with or streams[index].same_day_as
    names = [each.name for each in streams]
    return indices_of_name(name, names, f"[[streams]] {index + 1}", "streams")[0] if name else None


def leaders_of(streams: Sequence[StreamSection], index: int) -> list[int]:
    """Return a stream, the one that it follows, and so on. No stream comes twice."""
    chain = [index]
    while (leader := leader_of(streams, chain[-1])) is not None and leader not in chain:
        chain.append(leader)
    return chain


def turns_of(streams: Sequence[StreamSection], first: int) -> int:
    """Return how many weeks pass until a stream and all that alternate after it have had their turn."""
    chains = (leaders_of(streams, index) for index in range(len(streams)))
    return 1 + max(
        sum(bool(streams[each].alternates_with) for each in chain[: chain.index(first)])
        for chain in chains
        if first in chain
    )


def _with_keys(section: S, keys: dict[str, object], heading: str, into: type[S] | None = None) -> S:
    """Return a section with some keys replaced, validated again, and as the class `into` if given."""
    try:
        return (into or type(section)).model_validate(section.model_dump() | keys)
    except ValidationError as error:
        raise ValueError(f"{heading}: {error.errors()[0]['ctx']['error']}") from None


@lru_cache(16)
def truck_settings(fleet: FleetSection, written: tuple[TruckSection, ...]) -> tuple[TruckSettings, ...]:
    """Return each truck type with the defaults of `[fleet]` filled in."""
    keys = [each.model_dump(exclude_none=True) for each in written] or [{}]
    types = [
        _with_keys(fleet, own, f"[[trucks]] {number}", TruckSettings) for number, own in enumerate(keys, 1)
    ]
    return tuple(each for each in types if isinstance(each, TruckSettings))


def stream_settings(
    written: Sequence[StreamSection],
    defaults: tuple[DemandSection, ServiceSection, TimesSection],
    tips: Sequence[str],
    trucks: Sequence[TruckSettings],
) -> tuple[Stream, ...]:
    """Return each stream with the defaults filled in. `tips` has the names of the tips."""
    if not written:
        return (Stream(None, "[service]", *defaults, None, None, tuple(range(len(trucks)))),)
    demand, service, times = defaults
    names = [each.name for each in written]
    headings = [f"[[streams]] {n}" for n in range(1, len(written) + 1)]
    main_streams = [
        sorted(indices_of_names(each.together_with, names, f"{heading}, together_with", "streams"))
        if each.together_with
        else []
        for each, heading in zip(written, headings, strict=True)
    ]
    streams = []
    for index, (each, heading) in enumerate(zip(written, headings, strict=True)):
        carried = [other for other in range(len(written)) if index in main_streams[other]]
        tip_indices, truck_indices = _suitable_tips_and_trucks(written, index, carried, tips, trucks)
        streams.append(
            Stream(
                name=each.name,
                heading=heading,
                demand=_stream_section(each, demand, heading),
                service=_stream_section(each, service, heading),
                times=_stream_section(each, times, heading),
                written=each,
                tips=tuple(sorted(tip_indices)) if len(tip_indices) < len(tips) else None,
                trucks=tuple(truck_indices),
                follows=leader_of(written, index),
                alternates=bool(each.alternates_with),
                carried_by=tuple(main_streams[index]),
                carries=tuple(carried),
            )
        )
    return tuple(streams)


def _stream_section(stream: StreamSection, default: S, heading: str) -> S:
    """Return a section with a stream's own keys in place of the defaults."""
    keys = stream.model_dump(include=set(STREAM_KEYS[type(default)]), exclude_none=True)
    return _with_keys(default, keys, heading)


def _suitable_tips_and_trucks(
    written: Sequence[StreamSection],
    index: int,
    carried: list[int],
    tips: Sequence[str],
    trucks: Sequence[TruckSettings],
) -> tuple[set[int], list[int]]:
    """Return the tips and truck types that take a stream together with the `carried` streams."""
    tip_indices, truck_indices = set(range(len(tips))), set(range(len(trucks)))
    for other in (index, *carried):
        heading, each = f"[[streams]] {other + 1}", written[other]
        tip_indices &= indices_of_names(each.tips, tips, f"{heading}, tips", "tips")
        truck_indices &= indices_of_names(
            each.trucks, [truck.name for truck in trucks], f"{heading}, trucks", "trucks"
        )
    names = [written[other].name for other in carried]
    return tip_indices, [
        truck for truck in sorted(truck_indices) if all(map(trucks[truck].compartment, names))
    ]
