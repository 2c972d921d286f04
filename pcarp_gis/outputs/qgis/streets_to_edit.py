"""The planner edits a streets layer, which is written for QGIS or for a spreadsheet."""

import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from pcarp_adapters.errors import InputError
from pcarp_adapters.reasons import Reason, Why
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.editing.edits import ACTIONS, DEAD_ENDS, EDITABLE, FORMAT, LAYER, SIDES
from pcarp_gis.demand.tasks.table import EMPTY, CollectionTasks
from pcarp_gis.text.credit import OPENSTREETMAP, Credit

HELP = {
    "action": "serve: even if empty. exclude: do not collect. open: let trucks in. close: keep them out.",
    "households": "The households that live here, in place of the estimate.",
    "frequency": "Collections per horizon.",
    "sides": "both: one pass. kerb: one pass per side. auto: by the kind of street.",
    "days": "Fixed days, such as Mon, Thu. A choice: Mon, Thu or Tue, Fri.",
    "vehicle": "The number of the truck that must collect here, from 1. With days, it names a round.",
    "dead_end": "turn: the truck can turn at its end. mouth: its bins are brought to its mouth.",
    "note": "For your own use.",
}
WIDTHS = {"street": 30, "highway": 14, "status": 12, "reason": 40, "estimated_households": 22, "note": 24}
MAX_CELL_CHARACTERS = 32_000
_VALIDATION: dict[str, dict[str, object]] = {
    "action": {"validate": "list", "source": list(ACTIONS)},
    "sides": {"validate": "list", "source": list(SIDES)},
    "dead_end": {"validate": "list", "source": list(DEAD_ENDS)},
    "vehicle": {"validate": "integer", "criteria": ">=", "value": 1},
}


def write_editable_layer(
    tasks: CollectionTasks, streets: Streets, path: Path, credit: Credit = OPENSTREETMAP
) -> None:
    """Write a GeoPackage, or a workbook if `path` ends in .xlsx. An existing file is never replaced."""
    if path.exists():
        raise InputError(
            f"{path}: it exists, and may hold your edits. Move it away, or choose another folder."
        )
    layer = _layer(tasks, streets)
    try:
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder, path.name)
            if path.suffix.lower() == ".xlsx":
                _write_workbook(layer, draft, credit)
            else:
                # Version 1.2 opens with no warning in older QGIS.
                layer.to_file(
                    draft,
                    driver="GPKG",
                    layer=LAYER,
                    VERSION="1.2",
                    layer_metadata={"DESCRIPTION": credit.text},
                )
            draft.rename(path)
    except (OSError, DataSourceError, DataLayerError) as error:
        raise InputError(
            f"{path}: cannot be written ({error}). Check the folder and the free space."
        ) from None


def _layer(tasks: CollectionTasks, streets: Streets) -> gpd.GeoDataFrame:
    """Return the layer to edit. It includes driveways and tracks, so that they can be opened to trucks."""
    segments = streets.segments
    rows = tasks.table.sort_values("group", ascending=False).drop_duplicates("segment").set_index("segment")
    blocked = segments["reason_code"] != ""
    dtypes = {
        "action": "string",
        "households": "Float64",
        "frequency": "Int32",
        "sides": "string",
        "days": "string",
        "vehicle": "Int32",
        "dead_end": "string",
        "note": "string",
    }
    columns = {
        "street": segments["name"].astype("string"),
        "highway": segments["highway"],
        "length_m": segments["length_m"].round().astype(int),
        "estimated_households": tasks.residents.round(1),
        **{column: pd.Series(pd.NA, segments.index, dtype) for column, dtype in dtypes.items()},
        "status": rows["status"].reindex(segments.index).fillna(EMPTY),
        **{
            name: rows[name].reindex(segments.index).fillna(segments[name].where(blocked, otherwise))
            for name, otherwise in zip(("reason", "reason_code"), Reason(Why.NOBODY).cells, strict=False)
        },
        **{column: segments[column] for column in ("osm_way", "from_node", "to_node")},
        "format": FORMAT,
    }
    layer = gpd.GeoDataFrame(columns, geometry=segments.geometry)
    return layer[segments["inside"] | segments.index.isin(rows.index)].sort_values(
        ["street", "osm_way"], kind="stable"
    )


def _write_workbook(layer: gpd.GeoDataFrame, path: Path, credit: Credit) -> None:
    import xlsxwriter  # Only `pcarp init` needs it.

    lines = layer.geometry.to_numpy()
    # A point takes up to 26 characters of WKT, and a cell has a limit.
    is_too_long = shapely.get_num_coordinates(lines) * 26 > MAX_CELL_CHARACTERS
    lines = np.where(is_too_long, shapely.simplify(lines, 2e-5), lines)
    table = pd.DataFrame(layer.drop(columns="geometry")).assign(
        wkt=shapely.to_wkt(lines, rounding_precision=7)
    )
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        sheet, bold = workbook.add_worksheet(LAYER), workbook.add_format({"bold": True})
        for position, (name, column) in enumerate(table.items()):
            # As text, so that no spreadsheet takes the days 1,4 for a number or 1-4 for a date.
            style = {"bg_color": "#FFF8DC", "num_format": "@" if name in ("days", "note") else "General"}
            sheet.set_column(
                position, position, WIDTHS.get(name, 13), workbook.add_format(style if name in HELP else {})
            )
            sheet.write_string(0, position, name, bold)
            write = sheet.write_number if pd.api.types.is_numeric_dtype(column) else sheet.write_string
            for row, value in zip(
                np.flatnonzero(column.notna()).tolist(), column.dropna().tolist(), strict=True
            ):
                write(row + 1, position, value)
            if name in EDITABLE:
                rule = _VALIDATION.get(name, {"validate": "any"})
                sheet.data_validation(1, position, len(table), position, rule | {"input_message": HELP[name]})
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
        help_sheet = workbook.add_worksheet("help")
        intro = "Fill in the yellow columns only. The others find each street again on a newer map."
        for row, text in enumerate(
            [intro, "", *(f"{name}: {text}" for name, text in HELP.items()), "", credit.text]
        ):
            help_sheet.write_string(row, 0, text)
