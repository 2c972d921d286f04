"""For residents: one table of streets and their days, as a page and as CSV."""

from collections.abc import Iterator
from pathlib import Path

from pcarp_gis.outputs.colours import days_colours
from pcarp_gis.outputs.residents.street_days import UNNAMED, StreetDays, StreetPart
from pcarp_gis.outputs.spreadsheet import write_csv
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.plan_data import PlanData


def write_residents(plan: PlanData, index: StreetDays, folder: Path) -> None:
    parts = [part for part in index.parts if part.for_residents]
    palette = days_colours(part.days for part in index.parts)
    write_text(folder / "residents.html", render("residents.html", plan=plan, parts=parts, palette=palette))
    rows = (row for part in parts for row in _rows(part))
    write_csv(folder / "residents.csv", ("street", "part", "days", "status", "reason", "bins_at"), rows)


def _rows(part: StreetPart) -> Iterator[tuple[str, ...]]:
    """A street that the truck cannot enter has a row for each place that its bins go to."""
    for street, _, day_names in part.bins_to:
        yield part.label, part.where, day_names, part.status, part.reason, street or UNNAMED
    if part.households or not part.bins_to:
        yield part.label, part.where, part.day_names, part.status, part.reason, ""
