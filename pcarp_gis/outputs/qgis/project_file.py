"""A plan's QGIS project: its layers in order, in a local projection, with a view by day and one by round."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, tostring
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import shapely
from pyproj import CRS, Transformer

from pcarp_adapters.geodesy import WGS84, utm_zone
from pcarp_gis.outputs.qgis.qml import element
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.credit import CREDIT
from pcarp_gis.text.wording import plain
from pcarp_solver.arrays import FloatArray


class _ProjectLayer(NamedTuple):
    source: str
    geometry: str
    expanded: bool = False


_LAYERS = {
    "stops": _ProjectLayer("./plan.gpkg|layername=stops", "Point"),
    "unserved": _ProjectLayer("./plan.gpkg|layername=unserved", "Point"),
    "routes": _ProjectLayer("./plan.gpkg|layername=routes", "Line"),
    "streets": _ProjectLayer("./plan.gpkg|layername=streets", "Line", expanded=True),
    "roads": _ProjectLayer("./data/roads.geojson", "Line"),
}
"""From the top down."""
_VIEWS = {
    "By day": ("stops", "unserved", "streets", "roads"),
    "By round": ("stops", "unserved", "routes", "roads"),
}
_FIRST_VIEW = "By day"
_MARGIN_SHARE, _LEAST_MARGIN_M = 0.04, 50
# QGIS's own yellow is too like Tuesday's.
_SELECTION = {"Red": 255, "Green": 0, "Blue": 255, "Alpha": 255}
_BOTTOM_RIGHT = 3


def write_project(plan: PlanData, styles: Mapping[str, str], path: Path) -> None:
    """Write the project. `styles` has the QML of each layer that the plan has."""
    names = [name for name in _LAYERS if name in styles]
    served = plan.streets[plan.streets["status"] == "served"]
    degrees = shapely.get_coordinates((served if len(served) else plan.streets).geometry.array)
    local = _local_crs(degrees)
    canvas = element(
        "mapcanvas",
        _text("units", "meters"),
        _extent(degrees, local),
        _text("rotation", 0),
        _crs("destinationsrs", local),
        name="theMapCanvas",
    )
    project = element(
        "qgis",
        _text("title", plain(plan.name)),
        _crs("projectCrs", local),
        _layer_tree(plain(plan.name), names),
        canvas,
        element("projectlayers", *(_map_layer(name, styles[name]) for name in names)),
        _properties(),
        _map_themes(names),
        projectname=plain(plan.name),
        version="3.22.0",
    )
    with ZipFile(path, "w") as archive:
        # With no date of its own, so that the same plan gives the same bytes.
        member = ZipInfo(path.with_suffix(".qgs").name)
        member.external_attr = 0o644 << 16
        archive.writestr(member, f"<!DOCTYPE qgis>\n{tostring(project, encoding='unicode')}\n", ZIP_DEFLATED)


def _local_crs(degrees: FloatArray) -> CRS:
    # A real point, since the mean of a town on the antimeridian lies half a world away.
    lon, lat = degrees[np.argsort(degrees[:, 0])[len(degrees) // 2]]
    return utm_zone(lon, lat)


def _extent(degrees: FloatArray, crs: CRS) -> Element:
    metres = np.array(Transformer.from_crs(WGS84, crs, always_xy=True).transform(*degrees.T))
    margin = max(_LEAST_MARGIN_M, _MARGIN_SHARE * np.ptp(metres, axis=1).max())
    bounds = (*(metres.min(axis=1) - margin), *(metres.max(axis=1) + margin))
    return element("extent", *map(_text, ("xmin", "ymin", "xmax", "ymax"), map(round, bounds)))


def _text(tag: str, value: object, **attributes: object) -> Element:
    made = element(tag, **attributes)
    made.text = str(value)
    return made


def _crs(tag: str, crs: CRS) -> Element:
    parts = _text("wkt", crs.to_wkt("WKT1_GDAL")), _text("authid", crs.to_string())
    return element(tag, element("spatialrefsys", *parts))


def _layer_id(name: str) -> str:
    # QGIS ignores an id of ten characters or fewer.
    return f"pcarp_plan_{name}"


def _layer_tree(title: str, names: Sequence[str]) -> Element:
    nodes = (
        element(
            "layer-tree-layer",
            id=_layer_id(name),
            name=name.title(),
            source=_LAYERS[name].source,
            providerKey="ogr",
            checked="Qt::Checked" if name in _VIEWS[_FIRST_VIEW] else "Qt::Unchecked",
            expanded=int(_LAYERS[name].expanded),
        )
        for name in names
    )
    group = element("layer-tree-group", *nodes, name=title, checked="Qt::Checked", expanded=1)
    return element("layer-tree-group", group)


def _map_layer(name: str, style: str) -> Element:
    """It is read-only, since a plan is changed by planning again."""
    styled = fromstring(style)
    return element(
        "maplayer",
        _text("id", _layer_id(name)),
        _text("datasource", _LAYERS[name].source),
        _text("layername", name.title()),
        _crs("srs", CRS(WGS84)),
        _text("provider", "ogr", encoding="UTF-8"),
        *styled,
        type="vector",
        geometry=_LAYERS[name].geometry,
        labelsEnabled=styled.get("labelsEnabled"),
        readOnly=1,
    )


def _map_themes(names: Sequence[str]) -> Element:
    themes = (
        element(
            "visibility-preset",
            *(element("layer", id=_layer_id(name), visible=1) for name in shown if name in names),
            name=view,
        )
        for view, shown in _VIEWS.items()
    )
    return element("visibility-presets", *themes)


def _properties() -> Element:
    groups: dict[str, Mapping[str, object]] = {
        # Without this one, QGIS does not read the project's CRS.
        "SpatialRefSys": {"ProjectionsEnabled": 1},
        "Paths": {"Absolute": False},
        "Measure": {"Ellipsoid": "EPSG:7030"},
        "Measurement": {"DistanceUnits": "meters", "AreaUnits": "m2"},
        "Gui": {f"SelectionColor{part}Part": value for part, value in _SELECTION.items()},
        "CopyrightLabel": {"Enabled": True, "Label": CREDIT, "Placement": _BOTTOM_RIGHT, "MarginH": 2},
    }
    kinds = {bool: "bool", int: "int", str: "QString"}
    return element(
        "properties",
        *(
            element(group, *(_text(key, value, type=kinds[type(value)]) for key, value in values.items()))
            for group, values in groups.items()
        ),
    )
