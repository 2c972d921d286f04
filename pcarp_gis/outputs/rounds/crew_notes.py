"""Each note in the register is shown at the step that collects its address, on the crew's pages only."""

from typing import NamedTuple

import numpy as np

from pcarp_gis.outputs.rounds.doors import where_in_step
from pcarp_gis.results.address_days import bin_visits
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.wording import printable
from pcarp_solver.arrays import IntArray


class CrewNote(NamedTuple):
    address: str
    where: str
    """This locates the bin from the start of the step, such as "on the left after 120 m"."""
    lines: tuple[str, ...]
    lon: float
    lat: float
    """The position is that of the bin. It is NaN for an address with no coordinates."""

    @property
    def text(self) -> str:
        return f"{', '.join(filter(None, [self.address, self.where]))}: {' / '.join(self.lines)}"


def crew_notes(plan: PlanData, step: IntArray) -> dict[int, list[CrewNote]]:
    """Return the notes of each step that has any, in driving order. `step` gives the step of each leg."""
    if plan._register is None:
        return {}
    rows, bins = plan._register.rows, plan._register.bins
    noted = rows[rows["note"] != ""][["place", "address", "note", "lon", "lat"]].reset_index(names="row")
    # Where a street takes several passes, nothing tells the crews who takes which bin. So all get the note.
    kerbs = plan.streets[["task", "segment", "side", "stream", "days"]]
    bins = bins[bins["place"].isin(noted["place"])].merge(kerbs, on="task").drop(columns="task")
    visits = bin_visits(
        bins.merge(kerbs, on=["segment", "side", "stream", "days"]), plan.routes, plan.streets
    )

    length_m, leg = plan.routes["length_m"].to_numpy(), visits["leg"].to_numpy()
    start_m = np.cumsum(length_m) - length_m
    distance_m = start_m[leg] - start_m[np.searchsorted(step, step[leg])] + visits["along"] * length_m[leg]
    visits = visits.assign(step=step[leg], distance_m=distance_m).drop_duplicates(["step", "place"])
    shown = visits.merge(noted, on="place").sort_values(["step", "distance_m", "row"])

    notes: dict[int, list[CrewNote]] = {}
    columns = (
        shown[name].tolist() for name in ("step", "address", "left", "distance_m", "note", "lon", "lat")
    )
    for number, address, left, metres, note, lon, lat in zip(*columns, strict=True):
        lines = tuple(filter(None, (printable(line).strip() for line in note.splitlines())))
        where = where_in_step(plan.scenario.output.phrasebook, left, metres)
        notes.setdefault(number, []).append(CrewNote(printable(address), where, lines, lon, lat))
    return notes
