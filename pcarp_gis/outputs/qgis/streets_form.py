"""The style and the form of the streets layer that a planner edits."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import pyogrio

from pcarp_gis.demand.editing.edits import LAYER
from pcarp_gis.outputs.colours import INK, series_colour
from pcarp_gis.outputs.qgis import qml
from pcarp_gis.outputs.qgis.geopackage import store_styles
from pcarp_gis.outputs.qgis.qml import LegendEntry, element
from pcarp_gis.outputs.qgis.styles import STREET_NAME, band, street_labels, unserved_rules
from pcarp_solver.model.instance import MAX_DAYS

# How QGIS spells NULL in a drop-down list.
_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"
_ACTIONS = {
    "serve": "Serve, even with no households",
    "exclude": "Exclude from collection",
    "open": "Open to trucks",
    "close": "Close to trucks",
}
_PIN = series_colour(12)
_SIDES = {"auto": "By the kind of street", "both": "Both sides in one pass", "kerb": "One pass per side"}
_DEAD_ENDS = {"turn": "The truck can turn at its end", "mouth": "Bins are brought to its mouth"}
_FREQUENCIES = {str(count): str(count) for count in range(1, MAX_DAYS + 1)}


class _Field(NamedTuple):
    label: str
    widget: str
    settings: Mapping[str, object]


def _drop_down(label: str, choices: Mapping[str, str]) -> _Field:
    entries = [{"(as in the scenario)": _NULL}, *({text: value} for value, text in choices.items())]
    return _Field(label, "ValueMap", {"map": entries})


_EDITABLE = {
    "action": _drop_down("Action", _ACTIONS),
    "households": _Field("Households", "TextEdit", {}),
    "frequency": _drop_down("Collections", _FREQUENCIES),
    "sides": _drop_down("Sides", _SIDES),
    "days": _Field("Fixed days (Mon, Thu)", "TextEdit", {}),
    "vehicle": _Field("Fixed truck (its number)", "TextEdit", {}),
    "dead_end": _drop_down("Dead end", _DEAD_ENDS),
    "note": _Field("Note", "TextEdit", {}),
}


def style_editable_layer(path: Path) -> None:
    """Give the GeoPackage at `path` a style that shows edits, and a form with drop-down lists."""
    fields = [str(name) for name in pyogrio.read_info(path, layer=LAYER)["fields"]]
    style = qml.style(
        qml.renderer(_rules()),
        street_labels(),
        *_form(["fid", *fields]),
        title=STREET_NAME,
        detail='concat(round("estimated_households"), \' households, estimated. \', "reason")',
    )
    store_styles(path, {LAYER: style})


def _rules() -> list[LegendEntry]:
    def edited(colour: str) -> Element:
        return qml.symbol("line", qml.line(INK, 2.2, level=4), qml.line(colour, 1.6, level=5))

    actions = [
        LegendEntry(f"Edited: {text.lower()}", f"\"action\" = '{action}'", edited(series_colour(number)))
        for number, (action, text) in enumerate(_ACTIONS.items(), start=1)
    ]
    settings = '"action" IS NULL AND coalesce("households", "frequency", "sides", "days") IS NOT NULL'
    pinned = qml.symbol("line", qml.line(INK, 2.2, level=4), qml.line(_PIN, 1, dashed=True, level=6))
    served = LegendEntry("Served", "\"status\" = 'served'", band(series_colour(5)))
    return [
        *actions,
        LegendEntry("Edited: households, sides or days", settings, edited(qml.WHITE)),
        LegendEntry("Edited: dead end", '"dead_end" IS NOT NULL', edited(series_colour(6))),
        LegendEntry("Edited: fixed truck", '"vehicle" IS NOT NULL', pinned),
        LegendEntry("Not edited", "ELSE", children=[served, *unserved_rules()]),
    ]


def _form(fields: list[str]) -> list[Element]:
    """Editable fields get a label and a widget; those that identify the street are locked."""
    widgets, aliases = element("fieldConfiguration"), element("aliases")
    for name, field in _EDITABLE.items():
        widget = element("editWidget", element("config", qml.option(field.settings)), type=field.widget)
        widgets.append(element("field", widget, name=name))
        aliases.append(element("alias", field=name, name=field.label))
    locks = (element("field", name=name, editable=int(name in _EDITABLE)) for name in fields)
    return [widgets, aliases, element("editable", *locks)]
