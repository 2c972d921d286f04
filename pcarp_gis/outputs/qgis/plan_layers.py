"""A plan is written for QGIS as a GeoPackage, a style for each layer, and a project."""

from collections.abc import Mapping
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import pyogrio
import shapely
from pyproj import CRS, Transformer

from pcarp_adapters.geodesy import WGS84, utm_zone
from pcarp_gis.outputs.qgis.geopackage import store_styles
from pcarp_gis.outputs.qgis.qml import Style
from pcarp_gis.outputs.qgis.styles import (
    ROADS_STYLE,
    UNSERVED_STYLE,
    routes_style,
    stops_style,
    streets_style,
)
from pcarp_gis.outputs.templating import render
from pcarp_gis.results.columns import as_written
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.wording import plain
from pcarp_solver.arrays import FloatArray

_PROJECT_LAYERS = {
    "stops": ("./plan.gpkg|layername=stops", "Point"),
    "unserved": ("./plan.gpkg|layername=unserved", "Point"),
    "routes": ("./plan.gpkg|layername=routes", "Line"),
    "streets": ("./plan.gpkg|layername=streets", "Line"),
    "roads": ("./data/roads.geojson", "Line"),
}
"""Each layer has a source and a type of geometry. They are listed from the top down."""
_MARGIN_SHARE, _MIN_MARGIN_M = 0.04, 50


def write_layers(plan: PlanData, folder: Path) -> None:
    """Write a style for each GeoJSON file, `plan.gpkg` with the same layers and styles, and `plan.qgz`."""
    layers = {name: as_written(getattr(plan, name)) for name in ("routes", "streets", "stops")}
    styles = {
        "routes": routes_style(plan.routes, plan.driving_side, plan.scenario.fleet.long_reverse_m),
        "streets": streets_style(plan.streets),
        "stops": stops_style(plan.stops),
    }
    if plan.unserved is not None:
        layers["unserved"], styles["unserved"] = plan.unserved, UNSERVED_STYLE
    credit = plain(plan.scenario.credit.text)
    qml = {name: style.qml(credit) for name, style in styles.items()}
    package = folder / "plan.gpkg"
    package.unlink(missing_ok=True)
    for name, layer in layers.items():
        (folder / f"{name}.qml").write_text(qml[name], encoding="utf-8")
        pyogrio.write_dataframe(
            layer,
            package,
            layer=name,
            geometry_type="Point" if name == "unserved" else None,  # It may have no point to tell by.
            # The GDAL in QGIS 3.22 warns about anything newer.
            dataset_options={"VERSION": "1.2"},
            layer_metadata={"DESCRIPTION": credit},
        )
    store_styles(package, qml)
    (folder / "data").mkdir(exist_ok=True)
    (folder / "data" / "roads.qml").write_text(ROADS_STYLE.qml(credit), encoding="utf-8")
    _write_project(plan, styles | {"roads": ROADS_STYLE}, folder / "plan.qgz")


def _write_project(plan: PlanData, styles: Mapping[str, Style], path: Path) -> None:
    """Write a project with the styled layers. It opens on the served streets, in their UTM zone."""
    served = plan.streets[plan.streets["status"] == "served"]
    degrees = shapely.get_coordinates((served if len(served) else plan.streets).geometry.array)
    # The zone is that of a real point, since the mean of a town on the antimeridian lies half a world away.
    lon, lat = degrees[np.argsort(degrees[:, 0])[len(degrees) // 2]]
    local_crs = utm_zone(lon, lat)
    project = render(
        "qgis/project.qgs",
        title=plain(plan.name),
        credit=plain(plan.scenario.credit.text),
        layers={name: layer for name, layer in _PROJECT_LAYERS.items() if name in styles},
        styles=styles,
        layer_crs=CRS(WGS84),
        local_crs=local_crs,
        extent=_extent(degrees, local_crs),
    )
    with ZipFile(path, "w") as archive:
        # The member has no date of its own, so that the same plan gives the same bytes.
        member = ZipInfo(path.with_suffix(".qgs").name)
        member.external_attr = 0o644 << 16
        archive.writestr(member, project, ZIP_DEFLATED)


def _extent(degrees: FloatArray, crs: CRS) -> list[int]:
    """Return the bounds of some points in a projected CRS, with a margin."""
    metres = np.array(Transformer.from_crs(WGS84, crs, always_xy=True).transform(*degrees.T))
    margin = max(_MIN_MARGIN_M, _MARGIN_SHARE * np.ptp(metres, axis=1).max())
    return [round(side) for side in (*(metres.min(axis=1) - margin), *(metres.max(axis=1) + margin))]
