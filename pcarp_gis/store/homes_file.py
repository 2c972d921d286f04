"""`data/homes.npz` holds the table of homes as plain named arrays. Its version is that of `plan.json`."""

import json
import zlib
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_gis.results.homes import HOMES, home_rows
from pcarp_gis.store.folder import read_manifest
from pcarp_gis.store.geojson import DAMAGED_ADVICE

HOMES_FILE = "data/homes.npz"
_TEXTS = "texts"
"""This array holds JSON with the distinct texts of each column. The column's own array has their numbers."""


def write_homes(homes: pd.DataFrame | None, folder: Path) -> None:
    """Write a plan's table of homes into its folder, if it has one."""
    if homes is None:
        return
    text_columns = [name for name, default in HOMES.items() if isinstance(default, str)]
    arrays: dict[str, Any] = {name: homes[name].to_numpy() for name in HOMES if name not in text_columns}
    arrays |= {name: homes[name].cat.codes.to_numpy() for name in text_columns}
    texts = json.dumps({name: homes[name].cat.categories.tolist() for name in text_columns})
    arrays[_TEXTS] = np.frombuffer(texts.encode(), np.uint8)
    # `np.savez_compressed` packs a little tighter, and takes three times as long.
    with ZipFile(folder / HOMES_FILE, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as file:
                np.save(file, array)


def read_homes(folder: Path) -> pd.DataFrame | None:
    """Read a plan's table of homes, or return None for a plan of an earlier release, which has none."""
    path = folder / HOMES_FILE
    if not path.exists() and HOMES_FILE not in read_manifest(folder):
        return None
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            columns = {name: arrays[name] for name in HOMES}
            for name, texts in json.loads(arrays[_TEXTS].tobytes()).items():
                columns[name] = pd.Categorical.from_codes(columns[name], pd.Index(texts, object))
            return home_rows(len(columns["home"]), **columns)
    except (OSError, EOFError, KeyError, TypeError, ValueError, NotImplementedError, BadZipFile, zlib.error):
        raise InputError(f"{path}: the file is missing or damaged. {DAMAGED_ADVICE}") from None
