"""QGIS looks for the styles of a GeoPackage in its table `layer_styles`."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyogrio


def store_styles(package: Path, styles: Mapping[str, str]) -> None:
    """Make each style the default of the layer whose name it has."""
    table = pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": list(styles),
            "f_geometry_column": "geom",
            "styleName": list(styles),
            "styleQML": list(styles.values()),
            "styleSLD": "",
            "useAsDefault": True,
            "description": "Written by pcarp",
            "owner": "",
            "ui": "",
            # QGIS takes the newest default style, so one that the user saves later wins.
            "update_time": pd.Timestamp("2000-01-01"),
        }
    )
    pyogrio.write_dataframe(table, package, layer="layer_styles", driver="GPKG")
