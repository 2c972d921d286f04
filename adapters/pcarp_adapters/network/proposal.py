"""This module proposes how to read a street layer, from the names of its columns and their values."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pcarp_adapters.names import fold
from pcarp_adapters.network import usual_columns as usual
from pcarp_adapters.network.house_ranges import HOUSE_NUMBER
from pcarp_adapters.network.layer import StreetLayer
from pcarp_adapters.network.tag_values import VOCABULARIES, is_figure
from pcarp_adapters.network.translation import ANY_OTHER, ITSELF, UNANSWERED, value_key
from pcarp_adapters.osm.tags.access import RULE_KEYS
from pcarp_adapters.request import Network, TagSource

MAX_CODES = 40
"""A column with more different values than this holds no codes."""
MAX_DIRECTIONS = 12
KNOWN_SHARE = 0.6
"""A column is taken for the streets' classes if this share of the rows has a known one."""

Counts = Mapping[str, int]
"""This gives the number of rows with each of a column's values, the commonest first."""


class Question(NamedTuple):
    """A question asks what one value of a column means."""

    tag: str
    column: str
    value: str
    lines: int
    example: str
    """This names a line that has the value, so that the user can look at it."""


def column_values(layer: StreetLayer) -> dict[str, Counts]:
    """Return the values of each column, with their numbers of rows."""
    return {str(column): layer.texts(column, "").value_counts().to_dict() for column in layer.cells}


def proposed(layer: StreetLayer, network: Network) -> Network:
    """Return the network with a proposal for each key that it lacks. An unclear value is `UNANSWERED`."""
    columns = column_values(layer)
    if not (network.nodes or network.levels):
        # Where a layer has both, its node numbers often join a bridge to the street below.
        levels = _end_columns(columns, usual.LEVEL_WORDS)
        if levels and 1 < len({*columns[levels[0]], *columns[levels[1]]}) <= MAX_CODES:
            network = replace(network, levels=levels)
        else:
            network = replace(network, nodes=_end_columns(columns, usual.NODE_WORDS))
    tags = {"name": _name_column(columns), "oneway": direction_of(columns), "highway": _classes(columns)}
    if tags["highway"] == "highway":  # The layer came from OSM.
        tags |= {column: column for column in columns if column.startswith((*RULE_KEYS, *usual.OSM_KEYS))}
    return replace(
        network,
        tags={tag: source for tag, source in tags.items() if source} | dict(network.tags or {}),
        house_numbers=network.house_numbers or _house_columns(columns),
    )


def questions(layer: StreetLayer, tags: Mapping[str, TagSource]) -> Iterator[Question]:
    """Yield a question for each value in the layer that is `UNANSWERED`."""
    name = tags.get("name")
    for tag, source in tags.items():
        for column, table in source.items() if isinstance(source, Mapping) else ():
            cells = layer.texts(column, f"{tag} under [network.tags]")
            for value in (value for value, meaning in table.items() if meaning == UNANSWERED):
                if rows := cells.index[cells == value].tolist():
                    street = layer.texts(name, "name")[rows[0]] if isinstance(name, str) else ""
                    yield Question(tag, column, value, len(rows), f"{street} (row {rows[0]})".lstrip())


def suggestions(layer: StreetLayer, tags: Mapping[str, TagSource]) -> dict[str, TagSource]:
    """Return other tags that some column's name hints at, with each of its values `UNANSWERED`."""
    columns = column_values(layer)
    found: dict[str, TagSource] = {}
    for tag, words in usual.HINTS.items():
        hinted = [
            name for name, counts in columns.items() if re.search(words, fold(name)) and len(counts) > 1
        ]
        if tag in tags or not hinted:
            continue
        if is_figure(tag):  # Only its unit is in question.
            found[tag] = {hinted[0]: {ANY_OTHER: f"{ITSELF} {UNANSWERED}"}}
        elif coded := [name for name in hinted if len(columns[name]) <= MAX_CODES]:
            found[tag] = {coded[0]: dict.fromkeys(sorted(columns[coded[0]]), UNANSWERED)}
    return found


def direction_of(columns: Mapping[str, Counts]) -> dict[str, dict[str, str]] | None:
    """Return a table for the column that most likely holds the direction of traffic, or None."""
    tables = {}
    for column, counts in columns.items():
        keys = {value_key(value) for value in counts} - {""}
        is_oneway = bool(re.search(usual.ONEWAY_WORDS, fold(column)))
        # `Dir` also heads the N or SW of a street's name.
        may_be = bool(re.search(usual.DIRECTION_WORDS, fold(column))) and not keys <= usual.COMPASS
        if keys and len(keys) <= MAX_DIRECTIONS and (is_oneway or may_be or keys >= {"ft", "tf"}):
            meanings = usual.DIRECTIONS | (usual.NOT_ONE_WAY if is_oneway and "ft" not in keys else {})
            # `1` or `yes` alone does not say that the line is drawn in the direction of traffic.
            meanings |= usual.SIGNED_DIRECTIONS if "-1" in keys else {}
            tables[column] = {value: _direction(value, meanings) for value in sorted(counts)}

    def known_one_ways(column: str) -> tuple[int, bool]:
        known = sum(meaning in ("yes", "-1") for meaning in tables[column].values())
        return known, bool(re.search(usual.ONEWAY_WORDS, fold(column)))

    best = max(tables, key=known_one_ways, default=None)
    return None if best is None else {best: tables[best]}


def _direction(value: str, meanings: Mapping[str, str]) -> str:
    key = value_key(value)
    phrases = (meaning for words, meaning in usual.DIRECTION_PHRASES.items() if re.search(words, fold(key)))
    return meanings.get(key) or next(phrases, UNANSWERED)


def _name_column(columns: Mapping[str, Counts]) -> str | None:
    """Return the column with the streets' whole names, which are longer than their parts."""

    def letters(column: str) -> int:
        return sum(len(value) * rows for value, rows in columns[column].items() if not value.isdecimal())

    named = [column for name in usual.NAMES for column in columns if fold(column) == name and letters(column)]
    return max(named, key=letters, default=None)


def _classes(columns: Mapping[str, Counts]) -> TagSource | None:
    """Return where `highway` comes from: a column of OSM's own classes, or of words for them."""
    if "highway" in columns and all(map(VOCABULARIES["highway"].has, columns["highway"])):
        return "highway"
    best, most = None, KNOWN_SHARE
    for column, counts in columns.items():
        if len(counts) <= MAX_CODES and re.search(usual.HINTS["highway"], fold(column)):
            table = {value: _class(value) for value in sorted(counts)}
            share = sum(rows for value, rows in counts.items() if table[value]) / sum(counts.values())
            if share > most:
                known = {value: highway for value, highway in table.items() if highway}
                best, most = {column: known | {ANY_OTHER: "residential"}}, share
    return best


def _class(value: str) -> str | None:
    if VOCABULARIES["highway"].has(value.lower()):
        return value.lower()
    return next((highway for words, highway in usual.CLASSES.items() if re.search(words, fold(value))), None)


def _end_columns(columns: Mapping[str, Counts], words: str) -> tuple[str, str] | None:
    """Return two columns with these words, for the start and the end of a line."""
    headers = {fold(column): column for column in columns if re.search(words, fold(column))}
    pairs = ((start, end) for start in headers for end in _partners(start, usual.FROM_TO) if end in headers)
    return next(((headers[start], headers[end]) for start, end in pairs), None)


def _house_columns(columns: Mapping[str, Counts]) -> tuple[str, ...] | None:
    """Return the four columns of house numbers. Of several such sets, that with the plainest names wins."""
    headers = {fold(column): column for column in columns}
    for first in sorted(headers, key=len):
        for last in _partners(first, usual.FROM_TO):
            for right_first in _partners(first, usual.LEFT_RIGHT):
                for right_last in set(_partners(last, usual.LEFT_RIGHT)) & set(
                    _partners(right_first, usual.FROM_TO)
                ):
                    found = tuple(headers.get(key, "") for key in (first, last, right_first, right_last))
                    if all(found) and all(_are_house_numbers(columns[column]) for column in found):
                        return found
    return None


def _are_house_numbers(values: Counts) -> bool:
    return any(values) and all(HOUSE_NUMBER.match(value) for value in values if value)


def _partners(header: str, pairs: Sequence[tuple[str, str]]) -> Iterator[str]:
    """Yield the header with one word changed to its opposite, in every possible place."""
    for word, opposite in pairs:
        for match in re.finditer(word, header):
            yield header[: match.start()] + opposite + header[match.end() :]
