"""A plan's styles, its GeoPackage and its project."""

from pathlib import Path

import pyogrio

from pcarp_gis.outputs.qgis.geopackage import store_styles
from pcarp_gis.outputs.qgis.project_file import write_project
from pcarp_gis.outputs.qgis.styles import (
    roads_style,
    routes_style,
    stops_style,
    streets_style,
    unserved_style,
)
from pcarp_gis.results.columns import as_written
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.text.credit import CREDIT


def write_layers(plan: PlanData, folder: Path) -> None:
    """Write a style for each GeoJSON file, `plan.gpkg` with the same layers and styles, and `plan.qgz`."""
    layers = {name: as_written(getattr(plan, name)) for name in ("routes", "streets", "stops")}
    styles = {
        "routes": routes_style(plan.routes, plan.driving_side, plan.scenario.fleet.long_reverse_m),
        "streets": streets_style(plan.streets),
        "stops": stops_style(plan.stops),
    }
    if plan.unserved is not None:
        layers["unserved"], styles["unserved"] = plan.unserved, unserved_style()
    package = folder / "plan.gpkg"
    package.unlink(missing_ok=True)
    for name, layer in layers.items():
        (folder / f"{name}.qml").write_text(styles[name], encoding="utf-8")
        pyogrio.write_dataframe(
            layer,
            package,
            layer=name,
            geometry_type="Point" if name == "unserved" else None,  # It may have no point to tell by.
            # The GDAL in QGIS 3.22 warns about anything newer.
            dataset_options={"VERSION": "1.2"},
            layer_metadata={"DESCRIPTION": CREDIT},
        )
    store_styles(package, styles)
    styles["roads"] = roads_style()
    (folder / "data").mkdir(exist_ok=True)
    (folder / "data" / "roads.qml").write_text(styles["roads"], encoding="utf-8")
    write_project(plan, styles, folder / "plan.qgz")
