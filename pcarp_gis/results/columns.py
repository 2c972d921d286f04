"""Lists the columns of a plan's layers, in order and with their types. See docs/reference/plan-folder.md."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd
from geopandas import GeoDataFrame, GeoSeries

Columns: TypeAlias = Mapping[str, str]

TEXT = "object"
ROUTES: Columns = {
    "day": "int64",
    "day_name": TEXT,
    "vehicle": "int64",
    "seq": "int64",
    "trip": "Int64",
    "action": TEXT,
    "task": TEXT,
    "side": TEXT,
    "street": TEXT,
    "osm_way": "int64",
    "length_m": "float64",
    "start_s": "float64",
    "duration_s": "float64",
    "kg": "float64",
    "households": "float64",
    "turn": TEXT,
    "highway": TEXT,
    "roundabout": "bool",
    "segment": "int64",
    "arc": "int64",
    "stream": TEXT,
    "truck": TEXT,
    "compartment_kg": "float64",
    "hours": TEXT,
    "hours_missed": "boolean",
    "reverse_m": "float64",
    "stops": "float64",
    "bins": "float64",
}
STREETS: Columns = {
    "task": TEXT,
    "street": TEXT,
    "osm_way": "int64",
    "side": TEXT,
    "households": "float64",
    "days": TEXT,
    "day_names": TEXT,
    "status": TEXT,
    "reason": TEXT,
    "kg_per_week": "float64",
    "length_m": "float64",
    "highway": TEXT,
    "segment": "int64",
    "place": TEXT,
    "bins_to": TEXT,
    "vehicles": TEXT,
    "days_before": TEXT,
    "vehicles_before": TEXT,
    "stream": TEXT,
    "also": TEXT,
    "only_trucks": TEXT,
    "reason_code": TEXT,
    "reason_arguments": TEXT,
    "locality": TEXT,
    "bins_from": TEXT,
    "fetch_from": TEXT,
    "stops": "float64",
    "bins": "float64",
}
WHERE_USED = (
    "stream", "truck", "compartment_kg", "hours", "hours_missed", "also", "only_trucks", "reverse_m",
    "stops", "bins",
)  # fmt: skip
"""A file has each of these columns only if some row has a value."""
OPTIONAL = (
    "place", "bins_to", "vehicles", "days_before", "vehicles_before", "reason_code", "reason_arguments",
    "locality", "bins_from", "fetch_from", "flow", "closed", "roundabout", *WHERE_USED,
)  # fmt: skip
"""A plan of an earlier release lacks these columns."""
STOPS: Columns = {
    "day": "int64",
    "day_name": TEXT,
    "vehicle": "int64",
    "kind": TEXT,
    "name": TEXT,
    "start_s": "float64",
    "duration_s": "float64",
    "kg": "float64",
    "after_seq": "int64",
    "hours": TEXT,
    "hours_missed": "boolean",
}
UNSERVED: Columns = {
    "households": "float64",
    "stream": TEXT,
    "reason": TEXT,
    "street": TEXT,
    "id": TEXT,
    "task": TEXT,
}
ROADS: Columns = {
    "street": TEXT,
    "highway": TEXT,
    "flow": "Int64",
    "closed": "boolean",
    "roundabout": "boolean",
    "osm_way": "Int64",
}


def may_lack(columns: Columns, name: str) -> bool:
    """Return whether a stored layer with these columns may lack one of them."""
    return name in OPTIONAL or (columns is ROADS and name == "osm_way")


def typed(values: Any, kind: str) -> pd.Series:
    """Return the values as a column of the given type. Missing text is None in every version of pandas."""
    column = pd.Series(values).reset_index(drop=True).astype(kind)
    return column.where(column.notna(), None) if kind == TEXT else column


def as_written(features: GeoDataFrame) -> GeoDataFrame:
    """Return a layer as files have it: without the WHERE_USED columns that are empty."""
    return features.drop(
        columns=[name for name in WHERE_USED if name in features and features[name].isna().all()]
    )


def layer(table: Any, columns: Columns, geometry: Any) -> GeoDataFrame:
    """Return a layer with exactly these columns. New and loaded plans both use this, so they are alike."""
    data = {name: typed(table.get(name, [None] * len(table)), kind) for name, kind in columns.items()}
    return GeoDataFrame(data, geometry=GeoSeries(geometry, crs=4326).reset_index(drop=True))
