"""The words of the directions."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from pcarp_gis.outputs.rounds.junctions import Road
from pcarp_gis.outputs.rounds.manoeuvres import Manoeuvre
from pcarp_gis.outputs.rounds.steps import DRIVE, ROUNDABOUT, SIDES, Draft, Step, Stretch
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
_LEADS = {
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
_LEADS_ON_ONE_STREET = {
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
"""By the code that leads each entry of the `hours` column."""
BROUGHT = {
    "bins_from": phrase("With bins brought from %(streets)s"),
    "fetch_from": phrase("Fetch the bins on foot from %(streets)s"),
}
"""By the column of the streets layer that lists those streets."""
_ACROSS_DEGREES = (-150, -40, 40, 150)
_ACROSS = ("back", "left", "straight", "right", "back")


def around_name(book: Phrasebook, message: str, name: str, **values: object) -> tuple[str, str, str]:
    """`Step.words`."""
    before, _, after = book.gettext(message, name="\0", **values).partition("\0")
    return before, name, after


def street_step(
    book: Phrasebook,
    draft: Draft,
    bend: float,
    long_reverse_m: float,
    start_s: float,
    trip: int,
    length_m: float,
    households: float,
    kg: float,
) -> Step:
    """`bend` is across the roundabout, if the step begins with one."""
    first, main = draft.body[0], max(draft.body, key=lambda stretch: stretch.work)
    turn = first.manoeuvre.turn if first.manoeuvre else "straight"
    if first.reverse_m:
        turn = "reverse"
    if draft.approach:
        turn = f"roundabout_{_ACROSS[bisect(_ACROSS_DEGREES, bend)]}"
    load = book.households(max(1, households)) if households else f"{book.number(kg)} kg" if kg >= 1 else ""
    reverse_m = max(first.reverse_m, draft.way_back.reverse_m if draft.way_back else 0)
    caution = ""
    if reverse_m > long_reverse_m:
        caution = book.gettext("LONG REVERSE: %(distance)s", distance=book.distance(reverse_m))
    return Step(
        "collect" if main.work else "drive",
        turn,
        _lead(book, draft),
        "; ".join(_clauses(book, draft, load)),
        *(start_s, trip, length_m, households, kg),
        *(main.road.name, SIDES[main.work], reverse_m, caution),
    )


def _lead(book: Phrasebook, draft: Draft) -> tuple[str, str, str]:
    first, name = draft.body[0], _road_name(book, draft.body[0].road)
    turn, number = first.manoeuvre or Manoeuvre("continue")
    if turn == "yard":
        lead = _LEADS["yard" if first.follows_stop else "through_yard"]
        return around_name(book, lead, name, compass=book.gettext(_COMPASS[number]))
    if first.reverse_m:
        return around_name(book, _LEADS["reverse"], name, distance=book.distance(first.reverse_m))
    # A turn from one unnamed road into another does not stay on anything.
    stays = first.road == first.road_before and (first.road.name or turn == "continue")
    lead = (stays and _LEADS_ON_ONE_STREET.get(turn)) or _LEADS["roundabout" if draft.approach else turn]
    return around_name(book, lead, name, number=number)


def _clauses(book: Phrasebook, draft: Draft, load: str) -> Iterator[str]:
    passed = [turning for stretch in draft.body for turning in stretch.passed]
    for stretch in draft.body:
        words = book.gettext(_WORK[stretch.work], distance=book.distance(stretch.length_m))
        yield f"{words}, {load}" if load and stretch.work != DRIVE else words
    if back := draft.way_back:
        passed += back.passed
        yield from _way_back(book, back)
    for (road, side), count in Counter(passed).items():
        yield _passing(book, side, count, _road_name(book, road))


def _way_back(book: Phrasebook, back: Stretch) -> Iterator[str]:
    if back.reverse_m:
        yield book.gettext("reverse out %(distance)s", distance=book.distance(back.reverse_m))
        if (further_m := back.length_m - back.reverse_m) > 1:
            yield book.gettext(_WORK[DRIVE], distance=book.distance(further_m))
    elif back.manoeuvre:
        yield book.gettext(_WAYS_BACK[back.manoeuvre.turn], distance=book.distance(back.length_m))


def _passing(book: Phrasebook, side: str, count: int, name: str) -> str:
    if side == "left":
        return book.ngettext(
            "pass %(num)s left turning into %(name)s",
            "pass %(num)s left turnings into %(name)s",
            count,
            name=name,
        )
    if side == "right":
        return book.ngettext(
            "pass %(num)s right turning into %(name)s",
            "pass %(num)s right turnings into %(name)s",
            count,
            name=name,
        )
    return book.ngettext(
        "pass %(num)s junction with %(name)s", "pass %(num)s junctions with %(name)s", count, name=name
    )


def _road_name(book: Phrasebook, road: Road) -> str:
    return road.name if road.name and road.kind != ROUNDABOUT.kind else book.gettext(_UNNAMED[road.kind])


def brought_words(book: Phrasebook, households: Mapping[str, Mapping[str, int]]) -> str:
    """Say which bins come from other streets. `households` has each street's, by a key of `BROUGHT`."""
    unnamed, sentences = book.gettext("a side road"), []
    for column, counts in households.items():
        streets = (f"{name or unnamed} ({count})" for name, count in counts.items())
        sentences.append(book.gettext(BROUGHT[column], streets=", ".join(streets)))
    return ". ".join(sentences)


def hours_words(book: Phrasebook, cells: Iterable[object], is_missed: bool) -> str:
    """Of some cells of the `hours` column."""
    entries = dict.fromkeys(entry for cell in cells for entry in plain(cell).split("; ") if entry)
    words = "; ".join(
        book.gettext(_HOURS[match[1]], hours=match[2])
        if (match := re.fullmatch(f"({'|'.join(_HOURS)}) (.*)", entry))
        else entry
        for entry in entries
    )
    return book.gettext("NOT WITHIN ITS HOURS: %(hours)s", hours=words) if is_missed else words
