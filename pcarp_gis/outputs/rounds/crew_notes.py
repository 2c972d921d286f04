"""The register's notes, each at the step that collects its address. Only a crew's own pages show them."""

from typing import NamedTuple

import numpy as np

from pcarp_gis.results.address_days import bin_visits
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.phrasebook import Phrasebook
from pcarp_gis.text.wording import printable
from pcarp_solver.arrays import IntArray

_AT_THE_START_M = 5


class CrewNote(NamedTuple):
    address: str
    where: str
    """Such as "on the left after 120 m", from the start of the step."""
    lines: tuple[str, ...]

    @property
    def text(self) -> str:
        return f"{', '.join(filter(None, [self.address, self.where]))}: {' / '.join(self.lines)}"


def crew_notes(plan: PlanData, step: IntArray) -> dict[int, list[CrewNote]]:
    """The notes of each step that has any, in driving order. `step` has that of each leg."""
    if plan._register is None:
        return {}
    rows, bins = plan._register.rows, plan._register.bins
    noted = rows[rows["note"] != ""][["place", "address", "note"]].reset_index(names="row")
    # Where a street takes several passes, nothing tells the crews who takes which bin. So all get the note.
    kerbs = plan.streets[["task", "segment", "side", "stream"]]
    bins = bins[bins["place"].isin(noted["place"])].merge(kerbs, on="task").drop(columns="task")
    visits = bin_visits(bins.merge(kerbs, on=["segment", "side", "stream"]), plan.routes, plan.streets)

    length_m, leg = plan.routes["length_m"].to_numpy(), visits["leg"].to_numpy()
    start_m = np.cumsum(length_m) - length_m
    into_m = start_m[leg] - start_m[np.searchsorted(step, step[leg])] + visits["along"] * length_m[leg]
    visits = visits.assign(step=step[leg], into_m=into_m).drop_duplicates(["step", "place"])
    shown = visits.merge(noted, on="place").sort_values(["step", "into_m", "row"])

    notes: dict[int, list[CrewNote]] = {}
    columns = (shown[name].tolist() for name in ("step", "address", "left", "into_m", "note"))
    for number, address, left, metres, note in zip(*columns, strict=True):
        lines = tuple(filter(None, (printable(line).strip() for line in note.splitlines())))
        where = _where(plan.scenario.output.phrasebook, left, metres)
        notes.setdefault(number, []).append(CrewNote(printable(address), where, lines))
    return notes


def _where(book: Phrasebook, left: bool, metres: float) -> str:
    if np.isnan(metres):
        return book.gettext("somewhere on this street")
    side = book.gettext("on the left") if left else book.gettext("on the right")
    if metres <= _AT_THE_START_M:
        return book.gettext("%(side)s at the start", side=side)
    return book.gettext("%(side)s after %(distance)s", side=side, distance=book.distance(metres))
