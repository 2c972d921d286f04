"""The streets layer that a planner edits has its own style and attribute form."""

from pathlib import Path

import pyogrio

from pcarp_gis.demand.editing.edits import LAYER
from pcarp_gis.outputs.colours import INK, WHITE, series_colour
from pcarp_gis.outputs.qgis.geopackage import store_styles
from pcarp_gis.outputs.qgis.qml import FormField, Line, Rule, Style
from pcarp_gis.outputs.qgis.styles import STREET_LABELS, STREET_NAME, UNSERVED_RULES, band
from pcarp_gis.text.credit import OPENSTREETMAP, Credit
from pcarp_gis.text.wording import plain
from pcarp_solver.model.instance import MAX_DAYS

_ACTIONS = {
    "serve": "Serve, even with no households",
    "exclude": "Exclude from collection",
    "open": "Open to trucks",
    "close": "Close to trucks",
}
_FIXED_TRUCK_COLOUR = series_colour(12)
_SIDES = {"auto": "By the kind of street", "both": "Both sides in one pass", "kerb": "One pass per side"}
_DEAD_ENDS = {"turn": "The truck can turn at its end", "mouth": "Bins are brought to its mouth"}
_FREQUENCIES = {str(count): str(count) for count in range(1, MAX_DAYS + 1)}


_EDITABLE = {
    "action": FormField("Action", _ACTIONS),
    "households": FormField("Households"),
    "frequency": FormField("Collections", _FREQUENCIES),
    "sides": FormField("Sides", _SIDES),
    "days": FormField("Fixed days (Mon, Thu)"),
    "vehicle": FormField("Fixed truck (its number)"),
    "dead_end": FormField("Dead end", _DEAD_ENDS),
    "note": FormField("Note"),
}


def style_editable_layer(path: Path, credit: Credit = OPENSTREETMAP) -> None:
    """Give the GeoPackage at `path` a style that shows edits, and a form with drop-down lists."""
    fields = [str(name) for name in pyogrio.read_info(path, layer=LAYER)["fields"]]
    style = Style(
        _rules(),
        labels=[STREET_LABELS],
        title=STREET_NAME,
        detail='concat(round("estimated_households"), \' households, estimated. \', "reason")',
        editable=_EDITABLE,
        locked=[name for name in ("fid", *fields) if name not in _EDITABLE],
    )
    store_styles(path, {LAYER: style.qml(plain(credit.text))})


def _rules() -> list[Rule]:
    outline = Line(INK, 2.2, level=4)

    def edited(colour: str) -> list[Line]:
        return [outline, Line(colour, 1.6, level=5)]

    actions = [
        Rule(f"Edited: {text.lower()}", f"\"action\" = '{action}'", edited(series_colour(number)))
        for number, (action, text) in enumerate(_ACTIONS.items(), start=1)
    ]
    settings = '"action" IS NULL AND coalesce("households", "frequency", "sides", "days") IS NOT NULL'
    served = Rule("Served", "\"status\" = 'served'", [band(series_colour(5))])
    return [
        *actions,
        Rule("Edited: households, sides or days", settings, edited(WHITE)),
        Rule("Edited: dead end", '"dead_end" IS NOT NULL', edited(series_colour(6))),
        Rule(
            "Edited: fixed truck",
            '"vehicle" IS NOT NULL',
            [outline, Line(_FIXED_TRUCK_COLOUR, 1, dashed=True, level=6)],
        ),
        Rule("Not edited", "ELSE", children=[served, *UNSERVED_RULES]),
    ]
