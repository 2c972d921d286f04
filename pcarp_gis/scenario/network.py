"""Define `[network]`, which describes the columns of a council's own street layer."""

import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from pcarp_adapters.network.tag_values import VOCABULARIES
from pcarp_adapters.network.translation import ITSELF, UNANSWERED, tag_line
from pcarp_adapters.request import Network
from pcarp_gis.scenario.values import Number, Section, Text

MAX_TAGS = 200
TAG_FORMS = (
    'Write a column\'s name, or translate one column like { Direction = { "FT" = "yes", "*" = "no" } }.'
)
TAGS_HEADING = '[network.tags]                   # OSM tags from your columns; "*" is any other value'
COMMENTS = {
    "credit": "the owner of the lines, for maps and exports",
    "nodes": "lines join where these numbers are equal",
    "levels": "lines join where they share a point on one level",
    "house_numbers": "first and last on the left, then on the right",
    "snap_m": "an end this near to another line touches it",
    "crs": "in place of the file's own",
}


def _columns(*example: str) -> BeforeValidator:
    """Return a check that a key lists as many columns as the example."""

    def check(value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) != len(example):
            listed = ", ".join(f'"{name}"' for name in example)
            raise ValueError(f"needs the names of {len(example)} columns, such as [{listed}].")
        return value

    return BeforeValidator(check)


def _tags(value: Any) -> Any:
    if not isinstance(value, Mapping):
        raise ValueError('is not a table. Put lines such as name = "Street" under [network.tags].')
    tags = {str(tag).strip().lower(): source for tag, source in value.items()}
    return {tag: _source(tag, source) for tag, source in tags.items()}


def _source(tag: str, source: Any) -> Any:
    """Return where a tag comes from, with its translated values as text."""
    known = [*VOCABULARIES, "name"]
    if tag not in known and (meant := difflib.get_close_matches(tag, known, n=1, cutoff=0.9)):
        raise ValueError(f"{tag!r} is not a tag that is read. Did you mean {meant[0]}?")
    columns = source if isinstance(source, list | tuple) else [source]
    if columns and all(isinstance(column, str) and column.strip() for column in columns):
        return source
    if not (isinstance(source, Mapping) and len(source) == 1):
        raise ValueError(f"{tag} does not name one column. {TAG_FORMS}")
    [(column, table)] = source.items()
    if not (isinstance(table, Mapping) and table):
        raise ValueError(f"{tag} has no table of values for {column!r}. {TAG_FORMS}")
    return {column: {str(cell): _tag_value(tag, each) for cell, each in table.items()}}


def _tag_value(tag: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, str | int | float):
        raise ValueError(
            f'{tag} has a value that is not text. Write both sides in quotes, like "3.5" = "yes".'
        )
    text, vocabulary = str(value).strip(), VOCABULARIES.get(tag)
    is_literal = text not in ("", UNANSWERED) and ITSELF not in text
    if vocabulary and is_literal and not vocabulary.has(text.lower()):
        raise ValueError(f"{text!r} is not known as {tag}. Use {vocabulary.examples}.")
    return text


Tags = Annotated[
    dict[str, str | tuple[str, ...] | dict[str, dict[str, str]]],
    Field(max_length=MAX_TAGS),
    BeforeValidator(_tags),
]


class NetworkSection(Section):
    """`[network]` says how to read the street lines that `area.network` names."""

    credit: Text | None = None
    """Maps and exports credit this owner, in place of OpenStreetMap."""
    nodes: Annotated[tuple[Text, ...], _columns("FromNode", "ToNode")] | None = None
    levels: Annotated[tuple[Text, ...], _columns("FromLevel", "ToLevel")] | None = None
    house_numbers: Annotated[tuple[Text, ...], _columns("L_From", "L_To", "R_From", "R_To")] | None = None
    snap_m: Number = Field(default=Network.snap_m, ge=0.02, le=10)
    crs: Text | None = None
    tags: Tags | None = None

    def request(self, path: Path, sheet: str | None) -> Network:
        """Return the request to read the layer in a file."""
        return Network(
            path, self.tags, self.nodes, self.levels, self.house_numbers, self.snap_m, self.crs, sheet
        )

    @model_validator(mode="after")
    def _joins_in_one_way(self) -> Self:
        if self.nodes and self.levels:
            raise ValueError("nodes and levels both say where lines join. Keep one of them.")
        return self


def network_lines(section: NetworkSection) -> list[str]:
    """Return `[network]` and `[network.tags]` as the commented lines of a scenario file."""
    lines = ["", "[network]"]
    for key, comment in COMMENTS.items():
        value = getattr(section, key)
        if value is not None or key == "credit":
            line = tag_line(key, value) if value else '# credit = "City of ..."'
            lines.append(f"{line:<32} # {comment}")
    lines += ["", TAGS_HEADING, f"# For oneway, use {VOCABULARIES['oneway'].examples}."]
    return lines + [tag_line(tag, source) for tag, source in (section.tags or {}).items()]
