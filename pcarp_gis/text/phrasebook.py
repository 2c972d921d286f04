"""Words and figures for crews and residents, in their language and units."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cache
from gettext import GNUTranslations, NullTranslations
from importlib.resources import files
from io import BytesIO
from typing import Literal, TypeAlias

from pcarp_gis.text import wording

Units: TypeAlias = Literal["metric", "imperial"]

FOOT_M, MILE_M = 0.3048, 1609.344
_CATALOGUES = files(__package__) / "catalogues"


def phrase(message: str) -> str:
    """Marks a message in a table for the catalogues. It is translated where it is used."""
    return message


def languages() -> list[str]:
    """English, and each language that has a catalogue."""
    return sorted(["en", *(each.name[:-3] for each in _CATALOGUES.iterdir() if each.name.endswith(".po"))])


@dataclass(frozen=True)
class Phrasebook:
    """All that it gives is plain text. A message that its catalogue lacks stays English."""

    language: str = "en"
    units: Units = "metric"
    month_first: bool = False
    """In English dates, as in America."""

    @property
    def tag(self) -> str:
        """The language as HTML names it."""
        return self.language.replace("_", "-")

    def gettext(self, message: str, /, **values: object) -> str:
        return _translations(self.language).gettext(message) % values

    def ngettext(self, singular: str, plural: str, count: float, /, **values: object) -> str:
        """`num` in the message is the count."""
        message = _translations(self.language).ngettext(singular, plural, round(count))
        return message % {"num": self.number(count), **values}

    def number(self, value: float, decimals: int = 0) -> str:
        return wording.number(value, decimals).translate(_separators(self.language))

    def distance(self, length_m: float) -> str:
        """As closely as a driver can judge it."""
        if self.units == "metric":
            return wording.distance(length_m).translate(_separators(self.language))
        feet = max(10, round(length_m / FOOT_M / 10) * 10)
        return f"{feet} ft" if feet < 1000 else self.long_distance(length_m, 1)

    def long_distance(self, length_m: float, decimals: int = 0) -> str:
        unit, unit_m = ("km", 1000) if self.units == "metric" else ("mi", MILE_M)
        return f"{self.number(length_m / unit_m, decimals)} {unit}"

    def households(self, count: float) -> str:
        return self.ngettext("%(num)s household", "%(num)s households", count)

    def with_riders(self, stream: object, riders: object) -> str:
        """`Refuse with Food`; or "" where the scenario lists no streams."""
        stream, riders = wording.plain(stream), wording.plain(riders)
        return self.gettext("%(stream)s with %(others)s", stream=stream, others=riders) if riders else stream

    def weekday(self, day: int, width: Literal["wide", "abbreviated"] = "wide") -> str:
        """Of a day of the horizon."""
        return _weekdays(self.language, width)[(day - 1) % 7]

    def day_name(self, day: int, horizon: int) -> str:
        """`Mon`; or `Mon 2`, with the week, where the horizon has more than one."""
        return self.weekday(day, "abbreviated") + f" {(day + 6) // 7}" * (horizon > 7)

    def day_names(self, days: Iterable[int], horizon: int) -> str:
        return ", ".join(self.day_name(day, horizon) for day in days)

    def day_title(self, day: int, horizon: int) -> str:
        if horizon <= 7:
            return self.weekday(day)
        return self.gettext("%(weekday)s, week %(week)s", weekday=self.weekday(day), week=(day + 6) // 7)

    def date(self, when: date, fields: str = "yMMMEd") -> str:
        """`fields` is a skeleton of Unicode's locale data: by default `Mon, 4 Jan 2027`."""
        from babel.dates import format_skeleton  # Slow to load, like the rest of Babel.

        locale = "en_GB" if self.language == "en" and not self.month_first else self.language
        return format_skeleton(fields, when, locale=locale)


ENGLISH = Phrasebook()


@cache
def _translations(language: str) -> NullTranslations:
    if language == "en":
        return NullTranslations()
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    with (_CATALOGUES / f"{language}.po").open("rb") as file:
        write_mo(compiled := BytesIO(), read_po(file, language))
    return GNUTranslations(BytesIO(compiled.getvalue()))


@cache
def _separators(language: str) -> dict[int, str]:
    if language == "en":
        return {}
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return {ord(","): get_group_symbol(language), ord("."): get_decimal_symbol(language)}


@cache
def _weekdays(language: str, width: Literal["wide", "abbreviated"]) -> list[str]:
    from babel.dates import get_day_names

    names = get_day_names(width, "stand-alone", language)
    return [names[day][:1].upper() + names[day][1:] for day in range(7)]
