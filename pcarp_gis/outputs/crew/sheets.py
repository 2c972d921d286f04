"""A round's directions are written as a sheet to print and as a CSV table."""

from pathlib import Path

import segno
from markupsafe import Markup

from pcarp_gis.outputs.crew.atlas import Atlas
from pcarp_gis.outputs.rounds.round_view import RoundView
from pcarp_gis.outputs.spreadsheet import write_csv
from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.plan_data import PlanData

_COLUMNS = (
    "step",
    "trip",
    "time",
    "action",
    "turn",
    "street",
    "side",
    "length_m",
    "households",
    "kg",
    "directions",
    "notes",
    "reverse_m",
    "doors",
)


def write_sheet(plan: PlanData, round_: RoundView, atlas: Atlas, path: Path, link: str = "") -> None:
    """Write the printable sheet of a round, with a QR code of its `link` if it has been published."""
    code = link and Markup(segno.make_qr(link, error="m").svg_inline(omitsize=True, light="#fff"))
    context = {"plan": plan, "round": round_, "atlas": atlas, "link": link, "code": code}
    write_text(path, render("sheet.html", plan.scenario.output.phrasebook, **context))


def write_steps(round_: RoundView, path: Path) -> None:
    """Write a CSV row for each step. `kg` is what is collected, so it adds up to the round's load."""
    rows = (
        (
            number,
            step.trip or None,
            round_.clock(step.start_s),
            step.kind,
            step.turn if step.kind in ("collect", "drive") else None,
            step.street,
            step.side,
            round(step.length_m, 1),
            round(step.households, 1),
            round(step.kg, 1) if step.kind == "collect" else 0,
            step.text,
            "\n".join(note.text for note in step.notes),
            round(step.reverse_m, 1),
            step.doors.text,
        )
        for number, step in enumerate(round_.steps, 1)
    )
    write_csv(path, _COLUMNS, rows, round_.credit)
