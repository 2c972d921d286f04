"""Refuse an unread column that may narrow a row to part of its street, to a stream or to some dates."""

from collections.abc import Callable
from contextlib import suppress

from pcarp_adapters.names import StreetNames, fold
from pcarp_adapters.tables.headers import header_words
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.cells.day_cells import weeks_in
from pcarp_gis.demand.editing.cells.day_columns import refusal_of_columns, sample_of, unread_columns
from pcarp_gis.demand.editing.cells.narrowing import SIDE_WORDS, parse_narrowing
from pcarp_gis.demand.households.register_columns import NOTE_WORDS
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import BoolArray

PART_WORDS = frozenset({
    "from", "to", "between", "limits", "section", "stretch", "part", "block", "range", "extent", "cross",
    "except", "exceptions", "house", "houses", "housenumber", "von", "bis", "abschnitt", "entre", "troncon",
})  # fmt: skip
"""A header with one of these words may name part of a street."""
TIME_WORDS = frozenset({"week", "weeks", "until", "valid", "season", "months", "start", "end", "expires"})
"""A header with one of these words may say when an edit holds."""
STREAM_WORDS = frozenset({"stream", "streams", "material", "fraction", "commodity"})


def refuse_narrowing_columns(
    table: Table, whole_streets: BoolArray, names: StreetNames, scenario: Scenario, is_edits: bool
) -> None:
    """Refuse each unread column whose header or cells suggest that a row holds for less than is read.

    `whole_streets` marks the rows that have no shape. Only for those can a column name part of a street.
    """
    streams = {fold(stream.name) for stream in scenario.streams}
    headers = []
    for header, texts in unread_columns(table, scenario):
        words, sample = set(header_words(header)), sample_of(texts)
        if not sample or words & NOTE_WORDS:
            continue
        of_streets = sample_of([text for text, whole in zip(texts, whole_streets, strict=True) if whole])
        names_part = of_streets and (
            words & PART_WORDS
            or _most(of_streets, _is_range)
            or (_most(of_streets, lambda text: len(names.alike(text)) > 0) and not _repeats(table, texts))
        )
        names_side = words & SIDE_WORDS or _most(sample, _is_side)
        names_stream = _most(sample, lambda text: fold(text) in streams) or (streams and words & STREAM_WORDS)
        names_time = is_edits and (words & TIME_WORDS or _most(sample, _is_named_week))
        if names_part or names_side or names_stream or names_time or (is_edits and fold(header) in streams):
            headers.append(header)
    if headers:
        remedy = (
            "Only side, house_numbers, stream and week can narrow a row. Rename it, or give the row a line."
        )
        problem = "may narrow its rows, but would not be read"
        raise refusal_of_columns(table.path.name, headers, problem, remedy)


def _most(texts: list[str], fits: Callable[[str], bool]) -> bool:
    """Return whether more than half of the texts fit. One that raises ValueError does not."""
    count = 0
    for text in texts:
        with suppress(ValueError):
            count += fits(text)
    return count > len(texts) / 2


def _repeats(table: Table, texts: list[str]) -> bool:
    """Return whether a column only has the names of the rows' own streets."""
    pairs = zip(texts, table.texts("street"), table.texts("address"), strict=True)
    return all(fold(text) in fold(street + address) for text, street, address in pairs)


def _is_range(text: str) -> bool:
    """Return whether a text is like `1-19`. A telephone number or a postcode runs backwards or too far."""
    ranges = parse_narrowing(text).ranges
    return any(each.first < each.last < 10_000 and text.startswith(str(each.first)) for each in ranges)


def _is_side(text: str) -> bool:
    """Return whether a text is like `left`, `odd` or `north side`. `North` alone may be a district."""
    side, ranges = parse_narrowing(text)
    is_parity = any(each.parity >= 0 for each in ranges)
    return (
        is_parity
        or (side in ("left", "right") and len(text) > 1)
        or bool(side and SIDE_WORDS & {*header_words(text)})
    )


def _is_named_week(text: str) -> bool:
    return len(text) > 3 and any(map(str.isalpha, text)) and bool(weeks_in(text))
