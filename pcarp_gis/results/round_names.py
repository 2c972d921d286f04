"""The user can name the rounds of a finished plan. A replan from that plan keeps the names."""

import re
from collections.abc import Sequence
from dataclasses import replace

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.records import KnownRound
from pcarp_gis.text.wording import plain

MAX_NAME_CHARACTERS = 60
_NAMING = re.compile(r"\s*([0-9]{1,6})\s*,\s*([0-9]{1,6})\s*=(.*)", re.DOTALL)


def with_round_names(plan: PlanData, namings: Sequence[str]) -> PlanData:
    """Return the plan with its rounds named by texts such as `1,2=North`. An empty name removes one."""
    known = {(each.day, each.vehicle): each for each in plan.known_rounds}
    rounds = list(zip(plan.rounds["day"].tolist(), plan.rounds["vehicle"].tolist(), strict=True))
    for naming in namings:
        where = f"--name {plain(naming)!r}"
        if not (match := _NAMING.fullmatch(naming)):
            raise InputError(f"{where}: write the numbers of a day and a truck, and a name: 1,2=North.")
        day, vehicle, name = int(match[1]), int(match[2]), plain(match[3])
        if (day, vehicle) not in rounds:
            choices = some_of([f"'{each},{truck}'" for each, truck in rounds], 8)
            raise InputError(f"{where}: truck {vehicle} has no round on day {day}. The rounds are {choices}.")
        if len(name) > MAX_NAME_CHARACTERS:
            raise InputError(f"{where}: a name has at most {MAX_NAME_CHARACTERS} characters. Shorten it.")
        record = known.get((day, vehicle), KnownRound(day=day, vehicle=vehicle))
        known[day, vehicle] = record.model_copy(update={"name": name or None})
    return replace(plan, known_rounds=tuple(record for _, record in sorted(known.items())))
