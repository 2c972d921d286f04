"""Format lists and counts for the messages that users read."""

from collections.abc import Iterable, Sequence


def some_of(items: Iterable[object], most: int = 5) -> str:
    """Return the first few items, and how many more there are."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def shortened(text: str, most: int = 60) -> str:
    """Return the text, cut to `most` characters with an ellipsis if it is longer."""
    return text if len(text) <= most else f"{text[: most - 3]}..."


def counted(count: float, singular: str, plural: str | None = None) -> str:
    """Return a number with its noun, such as `1 truck` or `1,200 households`."""
    return f"{count:,.0f} {singular if round(count) == 1 else plural or singular + 's'}"


def all_of(items: Sequence[str]) -> str:
    """Return the items as a list in words, such as `a, b and c`."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
