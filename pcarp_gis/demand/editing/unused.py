"""Find edits in files that the scenario does not name."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import counted
from pcarp_adapters.tables.numbers import MISSING
from pcarp_adapters.tables.reader import read_table
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.edit_cells import COLUMNS
from pcarp_gis.demand.editing.edits import EDITABLE, LAYER, Edits
from pcarp_gis.demand.editing.matching import END_NODES
from pcarp_gis.scenario import Scenario

SUFFIXES = (".gpkg", ".xlsx", ".ods", ".csv")


def require_one_edited_copy(scenario: Scenario, edits: Edits) -> None:
    """Refuse edits that are only in the copy of the streets layer that the scenario does not name.

    `pcarp init` writes the layer twice. Both may hold the same edits.
    """
    used = edits.table.path
    known = {cell for _, cell in _edited_cells(edits.table)}
    for table in _unnamed_tables(_copies(used), scenario):
        if "format" in table and (rows := {row for row, cell in _edited_cells(table) if cell not in known}):
            other, where = table.path.name, table.where(np.array(sorted(rows)))
            raise InputError(
                f"{where}: these edits are not in {used.name}, which the plan reads. In {scenario.source}, "
                f"change {used.name} to {other} in the line `edits =` under [service]. If you have edited "
                f"both, copy these edits into {used.name}, and give {other} another name."
            )


def unused_edits(scenario: Scenario) -> Iterator[str]:
    """Yield a warning for each other file of edits beside the scenario. It may be for another plan."""
    if scenario.file is None:
        return
    paths = [scenario.file.with_name(stem + suffix) for stem in (LAYER, "edits") for suffix in SUFFIXES]
    copies = _copies(scenario.service.edits) if scenario.service.edits else []
    for table in _unnamed_tables([path for path in paths if path.resolve() not in copies], scenario):
        if rows := {row for row, _ in _edited_cells(table)}:
            yield (
                f"{table.path.name} holds {counted(len(rows), 'edited row')} that this plan does not use. "
                f'To use that file, set edits = "{table.path.name}" under [service].'
            )


def _copies(edits: Path) -> list[Path]:
    """Return the paths that other copies of the layer from `pcarp init` may have."""
    return [edits.with_suffix(suffix) for suffix in SUFFIXES] if edits.stem == LAYER else []


def _unnamed_tables(paths: list[Path], scenario: Scenario) -> Iterator[Table]:
    """Yield those of the files that can hold edits, and that the scenario does not name."""
    named = {path.resolve() for path in scenario.input_files().values()}
    for path in paths:
        if path.is_file() and path.resolve() not in named:
            try:
                table = read_table(path, COLUMNS, LAYER, scenario.columns.named)
            except InputError:  # It is a file of something else.
                continue
            if "task" not in table:
                yield table


def _edited_cells(table: Table) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Yield the row of each filled cell, and its segment, column and text. The text need not be valid."""
    segments = list(zip(*map(table.texts, ("osm_way", *END_NODES)), strict=True))
    for column in EDITABLE:
        for row, text in enumerate(map(str.casefold, table.texts(column))):
            if text not in MISSING:
                yield row, (*segments[row], column, text)
