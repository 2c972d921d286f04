"""Defines the solver's whole-number units for a town.

Times are tenths of a second, loads are tenths of a kilogram or of a litre, and money is in thousandths.
"""

TICKS_PER_SECOND = 10
TICKS_PER_MINUTE = 60 * TICKS_PER_SECOND
TICKS_PER_HOUR = 3600 * TICKS_PER_SECOND
UNITS_PER_KG = 10
UNITS_PER_M3 = 10_000
UNITS_PER_COIN = 1000


def minute_ticks(minutes: float) -> int:
    return round(minutes * TICKS_PER_MINUTE)
