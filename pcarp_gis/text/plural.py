"""Counts with their nouns."""


def counted(count: float, singular: str, plural: str | None = None) -> str:
    """`1 truck`, `1,200 households`."""
    return f"{count:,.0f} {singular if round(count) == 1 else plural or singular + 's'}"
