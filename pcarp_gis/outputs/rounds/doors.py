"""Tells the crew which doors a step takes, where it does not take them all or they are no homes."""

from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from pcarp_gis.results.address_days import bin_visits
from pcarp_gis.results.doors import on_their_tasks, task_doors
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.units import Unit
from pcarp_gis.text.phrasebook import Phrasebook
from pcarp_gis.text.wording import plain
from pcarp_solver.arrays import IntArray

AT_THE_START_M = 5
MOST_EXCEPTIONS_SHARE = 0.25
"""If a step leaves out at most this share of its doors, the crew is told those."""


class Door(NamedTuple):
    """A door to mark on the crew's map."""

    label: str
    lon: float
    lat: float
    taken: bool
    """This is false for a door that the step leaves out."""


class Doors(NamedTuple):
    """The doors that a step names. Like notes, they are for the crew alone."""

    text: str
    marks: tuple[Door, ...]


def step_doors(plan: PlanData, step: IntArray) -> dict[int, Doors]:
    """Return the doors of each step that needs them, in driving order. `step` gives the step of each leg."""
    if (doors := task_doors(plan)) is None or (named := _named_doors(doors, plan, step)).empty:
        return {}
    if doors["litres"].nunique() == 1:  # One size for all need not be said at every door.
        named["litres"] = named["litres"].where(named["bins"] > 1)
    translator, streams = plan.scenario.output.phrasebook, plan.scenario.all_streams
    found = {}
    for number, of_step in groupby(named.itertuples(), attrgetter("step")):
        sentences, marks = [], list[Door]()
        for index, of_stream in groupby(of_step, attrgetter("stream_index")):
            stream, listed = streams[index], list(of_stream)
            name = f"{plain(stream.name)}: " if stream.carried_by or stream.carries else ""
            sentences.append(name + _sentence(translator, listed))
            marks += [
                Door(plain(door.door), door.lon, door.lat, door.taken)
                for door in listed
                if not np.isnan(door.lat)
            ]
        found[number] = Doors(". ".join(sentences), tuple(dict.fromkeys(marks)))
    return found


def where_in_step(translator: Phrasebook, left: bool, metres: float) -> str:
    """Return where a door is from the start of its step, such as `on the left after 120 m`."""
    if np.isnan(metres):
        return translator.gettext("somewhere on this street")
    side = translator.gettext("on the left") if left else translator.gettext("on the right")
    if metres <= AT_THE_START_M:
        return translator.gettext("%(side)s at the start", side=side)
    return translator.gettext("%(side)s after %(distance)s", side=side, distance=translator.distance(metres))


def _named_doors(doors: pd.DataFrame, plan: PlanData, step: IntArray) -> pd.DataFrame:
    """Return the doors to name, sorted by `step`, stream and `metres` from the step's start.

    For each step and stream, these are the doors that it takes, or else the few that it leaves out.
    """
    legs = pd.DataFrame({"task": plan.routes["task"], "step": step})
    listed = doors.loc[doors["is_listed"], ["task", "stream_index"]].drop_duplicates().merge(legs)
    doors = doors.merge(
        listed[["step", "stream_index"]].drop_duplicates().merge(legs.dropna()).drop_duplicates()
    )
    doors = doors.sort_values("taken", ascending=False).drop_duplicates(["step", "stream_index", "row"])
    if (doors := doors[_is_named(doors, plan.scenario.output.list_doors)]).empty:
        return doors
    visits = bin_visits(on_their_tasks(doors, plan), plan.routes, plan.streets)
    visits = visits[step[visits["leg"]] == visits["step"]]
    length_m, leg = plan.routes["length_m"].to_numpy(), visits["leg"].to_numpy()
    start_m = np.cumsum(length_m) - length_m
    metres = start_m[leg] - start_m[np.searchsorted(step, step[leg])] + visits["along"] * length_m[leg]
    return visits.assign(metres=metres).sort_values(["step", "stream_index", "metres", "row"])


def _is_named(doors: pd.DataFrame, lists_all: bool) -> "pd.Series[bool]":
    """Return whether each door is named: as one that its step takes, or as one of the few that it leaves."""
    taken, has_number = doors["taken"], doors["door"] != ""
    can_be_found = has_number | doors["lat"].notna()

    def of_step(values: "pd.Series[bool]", how: Literal["any", "mean"]) -> "pd.Series[Any]":
        return values.groupby([doors["step"], doors["stream_index"]]).transform(how)

    leaves_few = of_step(~taken, "mean").between(0, MOST_EXCEPTIONS_SHARE, "right")
    names_exceptions = leaves_few & ~of_step(~taken & ~has_number, "any") & (not lists_all)
    # A list of doors to take must be whole, which it cannot be where a row stands for a whole street.
    names_exceptions |= of_step(taken & ~can_be_found, "any")
    return (taken != names_exceptions) & can_be_found


def _sentence(translator: Phrasebook, doors: Sequence[Any]) -> str:
    """Return the doors of one stream as a sentence, such as `Only 3, 9 (2 bins), 21`."""
    words = [
        _door_words(translator, door, before) for door, before in zip(doors, [None, *doors], strict=False)
    ]
    listed = ("; " if any("," in each for each in words) else ", ").join(words)
    if doors[0].taken:
        return translator.gettext("Only %(doors)s", doors=listed)
    return translator.gettext("All except %(doors)s", doors=listed)


def _door_words(translator: Phrasebook, door: Any, before: Any) -> str:
    """Return a door's number, or else where it is, and its bins if it has several or one of a known size."""
    words = plain(door.door) or where_in_step(translator, door.left, door.metres)
    if (
        not door.door
        and before
        and not before.door
        and before.left == door.left
        and before.metres > AT_THE_START_M
    ):
        words = translator.distance(door.metres)  # The side was just given.
    size = f"{translator.number(door.litres)}\u00a0l" if door.litres > 0 else ""
    if door.bins > 1:
        times = f"{translator.number(door.bins)}\u00a0\u00d7\u00a0"
        size = times + size if size else Unit.BINS.counted(door.bins, translator)
    return f"{words} ({size})" if size else words
