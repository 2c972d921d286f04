"""For residents: one table of streets and their days, as a page and as CSV."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pcarp_gis.outputs.colours import days_colours
from pcarp_gis.outputs.residents.street_days import UNNAMED, StreetDays, StreetPart
from pcarp_gis.outputs.spreadsheet import write_csv
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.wording import plain


def write_residents(plan: PlanData, index: StreetDays, folder: Path) -> None:
    parts = [part for part in index.parts if part.for_residents]
    palette = days_colours(part.days for part in index.parts)
    places = _places(parts, [plain(each.name) for each in plan.scenario.all_streams])
    write_text(folder / "residents.html", render("residents.html", plan=plan, places=places, palette=palette))
    streams = bool(plan.scenario.streams)
    rows = (
        (*row, *(part.stream, part.also) * streams)
        for place in places
        for part in place
        for row in _rows(part)
    )
    header = ("street", "part", "days", "status", "reason", "bins_at", *("stream", "also") * streams)
    write_csv(folder / "residents.csv", header, rows)


def _places(parts: list[StreetPart], streams: list[str]) -> list[list[StreetPart]]:
    """The parts of different streams that have one description share a row."""
    places: dict[tuple[object, ...], list[StreetPart]] = {}
    seen = Counter[tuple[object, ...]]()
    for part in parts:
        key = part.label, part.where, part.street or part.osm_way
        seen[*key, part.stream] += 1
        places.setdefault((*key, seen[*key, part.stream]), []).append(part)
    return [sorted(own, key=lambda part: streams.index(part.stream)) for own in places.values()]


def _rows(part: StreetPart) -> Iterator[tuple[str, ...]]:
    """A street that the truck cannot enter has a row for each place that its bins go to."""
    for street, _, day_names in part.bins_to:
        yield part.label, part.where, day_names, part.status, part.reason, street or UNNAMED
    if part.households or not part.bins_to:
        yield part.label, part.where, part.day_names, part.status, part.reason, ""
