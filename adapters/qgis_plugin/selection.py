"""The streets that are selected on the map are read as pins."""

from __future__ import annotations

from typing import Any, Iterator, Sequence

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsVectorLayer

from .command import UserError
from .pins import LABEL, Piece, Pin, line_of, node_pairs
from .stored_plan import StoredPlan
from .user_edits import cell_value

HOW_TO_SELECT = "Click on Streets or Routes in the Layers panel, and select streets on the map."


def has_streets(layer: Any) -> bool:
    """Return whether a layer is a plan's streets, routes or pins, or the streets layer to edit."""
    is_vector = isinstance(layer, QgsVectorLayer) and layer.isSpatial()
    return is_vector and not {"osm_way", LABEL}.isdisjoint(layer.fields().names())


def selected_streets(layer: Any, transform_context: Any) -> list[Pin]:
    """Return the selected streets. Of routes, only legs that collect count, and not those that drive."""
    if not has_streets(layer):
        raise UserError(f"The layer '{layer.name()}' has no streets to send. {HOW_TO_SELECT}")
    to_degrees = QgsCoordinateTransform(
        layer.crs(), QgsCoordinateReferenceSystem("EPSG:4326"), transform_context
    )
    streets = []
    for feature in layer.getSelectedFeatures():
        cells: dict[str, Any] = dict(zip(layer.fields().names(), map(cell_value, feature.attributes())))
        shape = feature.geometry()
        if cells.get("action") != "drive" and not shape.isNull():
            shape.transform(to_degrees)
            lines = (
                line_of((point.x(), point.y()) for point in part.vertices()) for part in shape.constParts()
            )
            streets += [
                Pin(line, cells.get("street"), cells.get("osm_way"), stream=cells.get("stream"))
                for line in lines
                if len(line) > 1
            ]
    if not streets:
        raise UserError(f"No street is selected in the layer '{layer.name()}'. {HOW_TO_SELECT}")
    return streets


def pin_warnings(streets: Sequence[Pin], before: StoredPlan, after: StoredPlan) -> Iterator[str]:
    """Yield warnings about effects of pinning these streets that the figures do not show."""
    old, new = _collection_counts(before), _collection_counts(after)
    counts = [(street, old.get(piece, 0), new.get(piece, 0)) for street in streets for piece in street.pieces]
    for was, now in sorted({(was, now) for _, was, now in counts if was and now and was != now}):
        names = _street_names([street for street, *both in counts if both == [was, now]])
        yield (
            f"{names}: the number of collections went from {was} to {now}. A street is collected on exactly "
            f"the days that it is sent to. To keep the number, go back and choose {was}."
        )
    if not any(now for _, _, now in counts):
        yield f"{_street_names(streets)}: nothing is collected there, so the pin has no effect in this plan."


def _collection_counts(plan: StoredPlan) -> dict[Piece, int]:
    """Count the collections of each piece. A piece with no stream stands for the first one there."""
    return {
        (stream, pair): feature["properties"]["days"].count(",") + 1
        for feature in reversed(plan.features("streets"))
        if feature["properties"]["days"]
        for stream in {None, feature["properties"].get("stream")}
        for pair in node_pairs(line_of(feature["geometry"]["coordinates"]))
    }


def _street_names(streets: Sequence[Pin]) -> str:
    names = list(dict.fromkeys(str(street.street or "Unnamed street") for street in streets))
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
