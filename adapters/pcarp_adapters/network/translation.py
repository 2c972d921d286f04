"""This module translates the columns of a street layer into OSM tags."""

import json
import re
from collections.abc import Mapping, Sequence

import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import shortened, some_of
from pcarp_adapters.network.layer import StreetLayer
from pcarp_adapters.network.tag_values import CLOSED, VOCABULARIES, is_figure
from pcarp_adapters.osm.map_data import Tags
from pcarp_adapters.request import TagSource
from pcarp_adapters.tables.numbers import MISSING

ANY_OTHER = "*"
ITSELF = "{}"
"""In a translated value, this stands for the cell's own text, as in `{} mph`."""
UNANSWERED = "?"
"""A proposal gives this for a value whose meaning the user has to say."""
NEVER_EMPTY = ("highway", "oneway")
"""A table for these tags must cover empty cells too. For other tags, an empty cell means no tag."""
_YES_OR_NO = {"true": "yes", "false": "no"}


def translate(layer: StreetLayer, sources: Mapping[str, TagSource]) -> list[Tags]:
    """Return the tags of each row, or raise `InputError` for a value that the translation does not cover."""
    columns = {tag: _tag_values(layer, tag, source).tolist() for tag, source in sources.items()}
    columns.setdefault("highway", ["residential"] * len(layer.cells))
    if "oneway" not in sources:
        # OSM takes a motorway to run along its line, but this layer does not say which way lines are drawn.
        columns["oneway"] = ["no" if value == "motorway" else "" for value in columns["highway"]]
    rows = [
        {tag: value for tag, value in zip(columns, row, strict=True) if value}
        for row in zip(*columns.values(), strict=True)
    ]
    return [tags | {"oneway": "no", "hgv": "no"} if tags.get("oneway") == CLOSED else tags for tags in rows]


def tag_line(tag: str, source: TagSource) -> str:
    """Return the line of `[network.tags]` that takes a tag from a source."""

    def key(text: str) -> str:
        return text if re.fullmatch(r"[A-Za-z_]\w*", text, re.ASCII) else quoted(text)

    def quoted(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    if not isinstance(source, Mapping):
        return f"{key(tag)} = {quoted(source)}"
    [(column, table)] = source.items()
    values = ", ".join(f"{quoted(cell)} = {quoted(value)}" for cell, value in table.items())
    return f"{key(tag)} = {{ {key(column)} = {{ {values} }} }}"


def value_key(text: str) -> str:
    """Return the form in which a cell is looked up. Case and spaces do not count, and `1.0` is `1`."""
    return re.sub(r"^([+-]?\d+)[.,]0*$", r"\1", " ".join(text.casefold().split()))


def _tag_values(layer: StreetLayer, tag: str, source: TagSource) -> "pd.Series[str]":
    key = f"{tag} under [network.tags]"
    if isinstance(source, Mapping):
        [(column, table)] = source.items()
        cells = layer.texts(column, key)
        values = _looked_up(layer, tag, column, cells, table)
    else:
        names = [source] if isinstance(source, str) else source
        column, cells = names[0], layer.texts(names[0], key)
        for name in names[1:]:
            cells = (cells + " " + layer.texts(name, key)).str.strip()
        values = {cell: cell for cell in cells.unique()}
    if is_figure(tag):
        values = {cell: "" if _is_no_figure(value) else value for cell, value in values.items()}
    if tag in VOCABULARIES:
        values = {cell: _YES_OR_NO.get(value.lower(), value.lower()) for cell, value in values.items()}
        _require_readable(layer, tag, column, cells, values)
    return cells.map(values)


def _is_no_figure(value: str) -> bool:
    """Return whether a value is 0, -1, `NULL` or the like, which layers write where there is no limit."""
    figure = value.lower().partition(" ")[0]
    return figure in MISSING or bool(re.fullmatch(r"0+([.,]0*)?|-[\d.,]+", figure))


def _looked_up(
    layer: StreetLayer, tag: str, column: str, cells: "pd.Series[str]", table: Mapping[str, str]
) -> dict[str, str]:
    """Return what a table makes of each different cell."""
    by_key = {value_key(cell): value for cell, value in table.items()}
    if tag not in NEVER_EMPTY and ANY_OTHER not in table:
        by_key.setdefault("", "")
    found = {
        cell: table.get(cell, by_key.get(value_key(cell), table.get(ANY_OTHER))) for cell in cells.unique()
    }
    if missing := [cell for cell, value in found.items() if value is None]:
        raise InputError(
            f"{_place(layer, column, cells, missing)} not in the translation of {tag}. Under [network.tags], "
            f'add each value, or "*" for any other.{_choices(tag)}'
        )
    if unanswered := [cell for cell, value in found.items() if value == UNANSWERED]:
        raise InputError(
            f"{_place(layer, column, cells, unanswered)} of unclear meaning. Under [network.tags], write "
            f'{tag_line(tag, {column: table})} with each "?" replaced.{_choices(tag)}'
        )
    return {
        cell: value.replace(ITSELF, cell) if cell or ITSELF not in value else ""
        for cell, value in found.items()
        if value is not None
    }


def _require_readable(
    layer: StreetLayer, tag: str, column: str, cells: "pd.Series[str]", values: Mapping[str, str]
) -> None:
    """Refuse a column whose own codes were taken for the values of a tag.

    A rare value among many readable ones is left to the rules of the road, which close a street in doubt.
    """
    vocabulary = VOCABULARIES[tag]
    given = {cell: value for cell, value in values.items() if value or tag == "highway"}
    unknown = [cell for cell, value in given.items() if not vocabulary.has(value)]
    if unknown and (vocabulary.is_closed or 2 * len(unknown) >= len(given)):
        raise InputError(
            f"{_place(layer, column, cells, unknown)} not known as {tag}. Translate the column under "
            f"[network.tags], like {tag_line(tag, {column: {shortened(unknown[0]): '...'}})}.{_choices(tag)}"
        )


def _place(layer: StreetLayer, column: str, cells: "pd.Series[str]", wrong: Sequence[str]) -> str:
    """Return the start of a message about some values, with the first row that has one."""
    first = int(cells.index[cells.isin(wrong)][0])
    shown = some_of((f'"{shortened(cell)}"' if cell else '"" (an empty cell)' for cell in wrong), 12)
    return f"{layer.where([first])}, {column}: {shown} {'is' if len(wrong) == 1 else 'are'}"


def _choices(tag: str) -> str:
    return f" Use {VOCABULARIES[tag].examples}." if tag in VOCABULARIES else ""
