"""The steps of the directions are put into words, in the crew's language."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from pcarp_gis.outputs.rounds.junctions import Road
from pcarp_gis.outputs.rounds.manoeuvres import Manoeuvre
from pcarp_gis.outputs.rounds.steps import DRIVE, ROUNDABOUT, SIDES, Draft, Step, Stretch
from pcarp_gis.results.units import Unit
from pcarp_gis.text.phrasebook import Phrasebook, phrase
from pcarp_gis.text.wording import plain

_WORK = (
    phrase("drive %(distance)s"),
    phrase("collect the left side, %(distance)s"),
    phrase("collect the right side, %(distance)s"),
    phrase("collect both sides, %(distance)s"),
)
_UNNAMED = {
    "": phrase("the unnamed road"),
    "service": phrase("the service road"),
    "track": phrase("the track"),
    "living_street": phrase("the lane"),
    "ferry": phrase("the ferry"),
    "roundabout": phrase("the roundabout"),
}
_COMPASS = (
    phrase("north"), phrase("north-east"), phrase("east"), phrase("south-east"),
    phrase("south"), phrase("south-west"), phrase("west"), phrase("north-west"),
)  # fmt: skip
_INSTRUCTIONS = {
    "continue": phrase("Continue into %(name)s"),
    "straight": phrase("Straight into %(name)s"),
    "left": phrase("Left into %(name)s"),
    "right": phrase("Right into %(name)s"),
    "sharp_left": phrase("Sharp left into %(name)s"),
    "sharp_right": phrase("Sharp right into %(name)s"),
    "half_left": phrase("Half left into %(name)s"),
    "half_right": phrase("Half right into %(name)s"),
    "keep_left": phrase("Keep left into %(name)s"),
    "keep_right": phrase("Keep right into %(name)s"),
    "counted": phrase("Take road %(number)s from the left into %(name)s"),
    "dead_end": phrase("Turn round at the end of %(name)s"),
    "reverse": phrase("Reverse %(distance)s out of %(name)s"),
    "turning_circle": phrase("Turn at the turning place on %(name)s"),
    "entrance": phrase("Turn in the side entrance on %(name)s"),
    "u_turn": phrase("U-turn at the junction on %(name)s"),
    "yard": phrase("Leave %(compass)s along %(name)s"),
    "through_yard": phrase("Turn in the yard, and leave %(compass)s along %(name)s"),
    "roundabout_on": phrase("Onto %(name)s"),
    "roundabout_off": phrase("Leave the roundabout at exit %(number)s into %(name)s"),
    "roundabout": phrase("At the roundabout, take exit %(number)s into %(name)s"),
}
_SAME_STREET_INSTRUCTIONS = {
    "continue": phrase("Continue on %(name)s"),
    "straight": phrase("Straight on along %(name)s"),
    "left": phrase("Left to stay on %(name)s"),
    "right": phrase("Right to stay on %(name)s"),
    "keep_left": phrase("Keep left on %(name)s"),
    "keep_right": phrase("Keep right on %(name)s"),
}
_WAYS_BACK = {
    "dead_end": phrase("turn round at the end, drive back %(distance)s"),
    "turning_circle": phrase("turn at the turning place, drive back %(distance)s"),
    "entrance": phrase("turn in the side entrance, drive back %(distance)s"),
    "u_turn": phrase("U-turn at the junction, drive back %(distance)s"),
}
_HOURS = {
    "closed": phrase("Closed %(hours)s"),
    "no collecting": phrase("No collecting %(hours)s"),
    "open": phrase("Open %(hours)s"),
}
"""The keys are the codes that begin the entries of the `hours` column."""
BROUGHT = {
    "bins_from": phrase("With bins brought from %(streets)s"),
    "fetch_from": phrase("Fetch the bins on foot from %(streets)s"),
}
"""The keys are the columns of the streets layer that list those streets."""
_CORNER_DEGREES = (-135, -60, -35, 35, 60, 135)
_CORNER_ARROWS = ("sharp_left", "left", "half_left", "", "half_right", "right", "sharp_right")
_ROUNDABOUT_DEGREES = (-150, -40, 40, 150)
_ROUNDABOUT_DIRECTIONS = ("back", "left", "straight", "right", "back")


def split_at_name(translator: Phrasebook, message: str, name: str, **values: object) -> tuple[str, str, str]:
    """Translate a message, and return the text before the name, the name, and the text after it."""
    before, _, after = translator.gettext(message, name="\0", **values).partition("\0")
    return before, name, after


def street_step(
    translator: Phrasebook,
    draft: Draft,
    bend: float,
    long_reverse_m: float,
    start_s: float,
    trip: int,
    length_m: float,
    households: float,
    kg: float,
    stops: float,
    bins: float,
    amount: float,
    unit: Unit,
) -> Step:
    """Put a step into words. `bend` is the angle at its start, or across its roundabout."""
    first, main = draft.body[0], max(draft.body, key=lambda stretch: stretch.work)
    turn = first.manoeuvre.turn if first.manoeuvre else "straight"
    if first.reverse_m:
        turn = "reverse"
    if draft.approach:
        turn = f"roundabout_{_ROUNDABOUT_DIRECTIONS[bisect(_ROUNDABOUT_DEGREES, bend)]}"
    if at_doors := unit.column != "length_m" and Unit.at_doors(households, stops, bins):
        count = {"households": households, "stops": stops, "bins": bins}[at_doors.column]
        load = at_doors.counted(max(1, count), translator)
    else:
        load = f"{translator.number(kg)} kg" if kg >= 1 else ""
    reverse_m = max(first.reverse_m, draft.way_back.reverse_m if draft.way_back else 0)
    caution = ""
    if reverse_m > long_reverse_m:
        caution = translator.gettext("LONG REVERSE: %(distance)s", distance=translator.distance(reverse_m))
    return Step(
        kind="collect" if main.work != DRIVE else "drive",
        turn=turn,
        words=_instruction(translator, draft),
        detail="; ".join(_clauses(translator, draft, load)),
        start_s=start_s,
        trip=trip,
        length_m=length_m,
        households=households,
        kg=kg,
        amount=amount,
        street=main.road.name,
        side=SIDES[main.work],
        reverse_m=reverse_m,
        caution=caution,
        arrow="" if first.manoeuvre else _CORNER_ARROWS[bisect(_CORNER_DEGREES, bend)],
    )


def _instruction(translator: Phrasebook, draft: Draft) -> tuple[str, str, str]:
    """Return the instruction that begins a step, such as "Left into Mill Lane"."""
    first, name = draft.body[0], _road_name(translator, draft.body[0].road)
    turn, number = first.manoeuvre or Manoeuvre("continue")
    if turn == "yard":
        message = _INSTRUCTIONS["yard" if first.follows_stop else "through_yard"]
        return split_at_name(translator, message, name, compass=translator.gettext(_COMPASS[number]))
    if first.reverse_m:
        return split_at_name(
            translator, _INSTRUCTIONS["reverse"], name, distance=translator.distance(first.reverse_m)
        )
    # A turn from one unnamed road into another does not stay on anything.
    stays = first.road == first.road_before and (first.road.name or turn == "continue")
    if stays and turn in _SAME_STREET_INSTRUCTIONS:
        message = _SAME_STREET_INSTRUCTIONS[turn]
    else:
        message = _INSTRUCTIONS["roundabout" if draft.approach else turn]
    return split_at_name(translator, message, name, number=number)


def _clauses(translator: Phrasebook, draft: Draft, load: str) -> Iterator[str]:
    """Yield the details that follow a step's instruction."""
    passed = [turning for stretch in draft.body for turning in stretch.passed]
    for stretch in draft.body:
        words = translator.gettext(_WORK[stretch.work], distance=translator.distance(stretch.length_m))
        yield f"{words}, {load}" if load and stretch.work != DRIVE else words
    if back := draft.way_back:
        passed += back.passed
        yield from _way_back(translator, back)
    for (road, side), count in Counter(passed).items():
        yield _passing(translator, side, count, _road_name(translator, road))


def _way_back(translator: Phrasebook, back: Stretch) -> Iterator[str]:
    if back.reverse_m:
        yield translator.gettext("reverse out %(distance)s", distance=translator.distance(back.reverse_m))
        if (further_m := back.length_m - back.reverse_m) > 1:
            yield translator.gettext(_WORK[DRIVE], distance=translator.distance(further_m))
    elif back.manoeuvre:
        yield translator.gettext(_WAYS_BACK[back.manoeuvre.turn], distance=translator.distance(back.length_m))


def _passing(translator: Phrasebook, side: str, count: int, name: str) -> str:
    if side == "left":
        return translator.ngettext(
            "pass %(num)s left turning into %(name)s",
            "pass %(num)s left turnings into %(name)s",
            count,
            name=name,
        )
    if side == "right":
        return translator.ngettext(
            "pass %(num)s right turning into %(name)s",
            "pass %(num)s right turnings into %(name)s",
            count,
            name=name,
        )
    return translator.ngettext(
        "pass %(num)s junction with %(name)s", "pass %(num)s junctions with %(name)s", count, name=name
    )


def _road_name(translator: Phrasebook, road: Road) -> str:
    return (
        road.name if road.name and road.kind != ROUNDABOUT.kind else translator.gettext(_UNNAMED[road.kind])
    )


def describe_brought_bins(translator: Phrasebook, households: Mapping[str, Mapping[str, int]]) -> str:
    """Say which bins come from other streets, given their households by column and street."""
    unnamed, sentences = translator.gettext("a side road"), []
    for column, counts in households.items():
        streets = (f"{name or unnamed} ({count})" for name, count in counts.items())
        sentences.append(translator.gettext(BROUGHT[column], streets=", ".join(streets)))
    return ". ".join(sentences)


def describe_hours(translator: Phrasebook, cells: Iterable[object], is_missed: bool) -> str:
    """Put some cells of the `hours` column into words, with a warning if the plan misses those hours."""
    parts = []
    for entry in dict.fromkeys(entry for cell in cells for entry in plain(cell).split("; ") if entry):
        match = re.fullmatch(f"({'|'.join(_HOURS)}) (.*)", entry)
        parts.append(translator.gettext(_HOURS[match[1]], hours=match[2]) if match else entry)
    words = "; ".join(parts)
    return translator.gettext("NOT WITHIN ITS HOURS: %(hours)s", hours=words) if is_missed else words
