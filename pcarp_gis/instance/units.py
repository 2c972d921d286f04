"""The solver's whole numbers in a town: costs are tenths of a second, and loads tenths of a kilogram."""

TICKS_PER_SECOND = 10
TICKS_PER_HOUR = 3600 * TICKS_PER_SECOND
UNITS_PER_KG = 10


def minute_ticks(minutes: float) -> int:
    return round(minutes * 60 * TICKS_PER_SECOND)
