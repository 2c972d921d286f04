"""Renders the residents' page. It has a search by address, a list of all streets, or both."""

from typing import Any

from pcarp_gis.outputs.residents.listing import StreetListing
from pcarp_gis.outputs.residents.lookup import TILE_M, Lookup
from pcarp_gis.outputs.residents.texts import DATES_SHOWN, ResidentTexts
from pcarp_gis.outputs.street_search import search_scripts
from pcarp_gis.outputs.templating import render
from pcarp_gis.results.plan_data import PlanData


def residents_page(
    plan: PlanData,
    texts: ResidentTexts,
    *,
    listing: StreetListing | None = None,
    lookup: Lookup | None = None,
    site: dict[str, str] | None = None,
) -> str:
    """Return the page. In a `site`, which has its `url` and the folder of its `pieces`, it holds no piece."""
    rows = [
        (row, texts.services(row, row.services), texts.calendar(row.services))
        for row in (listing.distinct_rows if listing else ())
    ]
    data: dict[str, Any] = {"timetables": texts.timetables, "datesShown": DATES_SHOWN, "site": site}
    if lookup:
        tiles = [name for name in lookup.pieces if name.startswith("roads")]
        data |= {"streets": lookup.streets, "villages": lookup.villages, "tiles": tiles, "tileMetres": TILE_M}
    return render(
        "residents.html",
        texts.translator,
        plan=plan,
        texts=texts,
        rows=rows,
        data=data,
        search_scripts=search_scripts() if lookup else "",
        pieces=lookup.pieces if lookup and not site else {},
    )
