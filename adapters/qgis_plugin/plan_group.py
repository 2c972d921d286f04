"""Each plan is a group in the Layers panel, and one of them is shown."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayerTree,
    QgsLineSymbol,
    QgsMapThemeCollection,
    QgsMarkerSymbol,
    QgsProviderRegistry,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer
from qgis.utils import iface

from .pins import LABEL, SENT
from .stored_plan import RECORD, StoredPlan

FAULTS = "network-faults.geojson"
"""This file shows what is wrong with the user's own street lines."""
SOURCES = {
    "faults": FAULTS,
    "stops": "plan.gpkg|layername=stops",
    "unserved": "plan.gpkg|layername=unserved",
    "routes": "plan.gpkg|layername=routes",
    "streets": "plan.gpkg|layername=streets",
    "pins": f"{SENT}|geometrytype=LineString",
    "roads": "data/roads.geojson",
}
"""The layers are listed from the top down."""
_HIDDEN_IN = {"By day": "routes", "By round": "streets"}
"""Each map theme of a plan's own project hides one layer."""
_FILES = {SENT: "pins", FAULTS: "faults"}
_FILES.update({f"{name}.geojson": name for name in ("stops", "unserved", "routes", "streets")})


def file_of(layer: Any) -> tuple[Path, str | None]:
    """Return the file that a layer shows, and the name of its table there."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts.get("path") or "").resolve(), parts.get("layerName") or None


def identify_plan_layer(layer: Any) -> tuple[Path, str] | None:
    """Return the folder of the plan that a layer belongs to and the layer's key in `SOURCES`, or None."""
    path, table = file_of(layer)
    folder = path.parent
    name = table if path.name == "plan.gpkg" else _FILES.get(path.name)
    if path.parts[-2:] == ("data", "roads.geojson"):
        folder, name = folder.parent, "roads"
    return (folder, name) if name and name in SOURCES and (folder / RECORD).is_file() else None


def _plan_nodes(project: Any) -> list[tuple[Any, Path, str]]:
    """Return the node, the plan folder and the key of each layer in the project that belongs to a plan."""
    nodes = []
    for node in project.layerTreeRoot().findLayers():
        identity = node.layer() and identify_plan_layer(node.layer())
        if identity:
            nodes.append((node, *identity))
    return nodes


def plan_folder_for(layer: Any, project: Any) -> Path | None:
    """Return the folder of the layer's own plan, or else of the first plan that the map shows."""
    identity = identify_plan_layer(layer) if layer is not None else None
    shown = (folder for node, folder, _ in (_plan_nodes(project) if project else ()) if node.isVisible())
    return identity[0] if identity else next(shown, None)


def plan_layers(folder: Path, project: Any) -> dict[str, Any]:
    """Return the layers of a plan that are in the project, by their keys in `SOURCES`."""
    return {name: node.layer() for node, own, name in _plan_nodes(project) if own == folder}


def source_of(folder: Path, name: str) -> str:
    return str(folder / SOURCES[name])


def open_layer(folder: Path, name: str) -> Any:
    layer = QgsVectorLayer(source_of(folder, name), name.title(), "ogr")
    if name == "pins":
        layer.setSubsetString(f'"{LABEL}" IS NOT NULL')
        layer.setDisplayExpression(f'"{LABEL}"')
        halo = QgsLineSymbol.createSimple({"line_color": "#ffc2f2", "line_width": "3.2", "capstyle": "round"})
        layer.setRenderer(QgsSingleSymbolRenderer(halo))
    if name == "faults":
        layer.setDisplayExpression('concat("fault", \': \', "street")')
        cross = QgsMarkerSymbol.createSimple({"name": "cross_fill", "color": "#d1008f", "size": "3"})
        layer.setRenderer(QgsSingleSymbolRenderer(cross))
    layer.setReadOnly(True)
    return layer


def show_plan(plan: StoredPlan, project: Any) -> None:
    """Show a plan in the view that is in use. The layers of other plans stay, switched off."""
    # Processing may have put the first layer into another plan's group, so that is tidied first.
    nodes = _group_layers(plan, project)
    others = [(node, name) for node, folder, name in _plan_nodes(project) if folder != plan.folder]
    visible = {name for node, name in others if node.isVisible()}
    hidden = "streets" if "routes" in visible and "streets" not in visible else "routes"
    for node, _ in others:
        switch = node.parent() if _holds_one_plan(node.parent()) else node
        switch.setItemVisibilityChecked(False)
        switch.setExpanded(False)
    for name, node in nodes.items():
        node.setItemVisibilityCheckedParentRecursive(True)
        node.setItemVisibilityChecked(name != hidden)
    layers = {name: node.layer() for name, node in nodes.items()}
    _update_themes(layers, project.mapThemeCollection())
    if iface is not None:
        iface.setActiveLayer(layers["routes" if hidden == "streets" else "streets"])
        use_projected_crs(project, layers["streets"])


def _holds_one_plan(group: Any) -> bool:
    layers = [node.layer() if QgsLayerTree.isLayer(node) else None for node in group.children()]
    identities = [None if layer is None else identify_plan_layer(layer) for layer in layers]
    return (
        group.parent() is not None
        and all(identities)
        and len({identity and identity[0] for identity in identities}) == 1
    )


def _group_layers(plan: StoredPlan, project: Any) -> dict[str, Any]:
    """Put a plan's layers in one group, adding those that the project lacks. Return their nodes."""
    found = {name: node for node, folder, name in _plan_nodes(project) if folder == plan.folder}
    if len(found) > 1 and all(_holds_one_plan(node.parent()) for node in found.values()):
        group = next(iter(found.values())).parent()
    else:
        group = project.layerTreeRoot().insertGroup(0, plan.title)
    group.setExpanded(True)
    # A plan of an earlier release has no style for its roads, and no unserved homes.
    wanted = {
        "pins": plan.edits is not None and plan.edits.name == SENT and (plan.folder / SENT).exists(),
        "faults": (plan.folder / FAULTS).exists(),
        "unserved": (plan.folder / "unserved.qml").exists(),
        "roads": (plan.folder / "data" / "roads.qml").exists(),
    }
    nodes: dict[str, Any] = {}
    for name in SOURCES:
        node = found.get(name)
        if node is not None and node.parent() == group:
            nodes[name] = node
        elif node is not None or wanted.get(name, True):
            layer = (
                project.addMapLayer(open_layer(plan.folder, name), False) if node is None else node.layer()
            )
            if layer is not None:
                nodes[name] = group.insertLayer(len(nodes), layer)
                nodes[name].setExpanded(name == "streets")
            if node is not None:
                node.parent().removeChildNode(node)
    return nodes


def _update_themes(layers: dict[str, Any], themes: Any) -> None:
    """Make the map themes show this plan's layers. Layers that the user has added to a theme stay."""
    for view, hidden in _HIDDEN_IN.items():
        earlier = themes.mapThemeState(view).layerRecords() if themes.hasMapTheme(view) else []
        kept = [record for record in earlier if record.layer() and not identify_plan_layer(record.layer())]
        added = [QgsMapThemeCollection.MapThemeLayerRecord(layers[name]) for name in layers if name != hidden]
        theme = QgsMapThemeCollection.MapThemeRecord()
        theme.setLayerRecords(kept + added)
        themes.insert(view, theme)


def _utm_zone(streets: Any) -> Any:
    point = next(streets.getFeatures()).geometry().vertexAt(0)
    first_code = 32601 if point.y() >= 0 else 32701
    zone_index = int((point.x() + 180) // 6) % 60
    return QgsCoordinateReferenceSystem(f"EPSG:{first_code + zone_index}")


def use_projected_crs(project: Any, streets: Any) -> None:
    """Give the project the UTM zone of some streets if its CRS is in degrees, which would stretch the map."""
    zone = _utm_zone(streets)

    def apply() -> None:
        if project.crs().isGeographic() or not project.crs().isValid():
            project.setCrs(zone)

    # QGIS is about to give an empty project the CRS of its first layer.
    QTimer.singleShot(0, apply)
