"""Text and figures for crews and residents are written in their language and units."""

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
    """Mark a message for extraction into the catalogues. It is translated later, where it is used."""
    return message


def languages() -> list[str]:
    """Return the codes of English and of each language that has a catalogue."""
    return sorted(["en", *(each.name[:-3] for each in _CATALOGUES.iterdir() if each.name.endswith(".po"))])


@dataclass(frozen=True)
class Phrasebook:
    """This translates messages and formats figures, as plain text. A missing message stays English."""

    language: str = "en"
    units: Units = "metric"
    month_first: bool = False
    """English dates have the month first if this is true, as in America."""

    @property
    def tag(self) -> str:
        """Return the language tag for HTML, such as `pt-BR`."""
        return self.language.replace("_", "-")

    def gettext(self, message: str, /, **values: object) -> str:
        return _translations(self.language).gettext(message) % values

    def ngettext(self, singular: str, plural: str, count: float, /, **values: object) -> str:
        """Translate a message with a plural form. `%(num)s` in it stands for the count."""
        message = _translations(self.language).ngettext(singular, plural, round(count))
        return message % {"num": self.number(count), **values}

    def number(self, value: float, decimals: int = 0) -> str:
        return wording.number(value, decimals).translate(_separators(self.language))

    def distance(self, length_m: float) -> str:
        """Format a distance, only as precisely as a driver can judge it."""
        if self.units == "metric":
            return wording.distance(length_m).translate(_separators(self.language))
        feet = max(10, round(length_m / FOOT_M / 10) * 10)
        return f"{feet} ft" if feet < 1000 else self.long_distance(length_m, 1)

    def long_distance(self, length_m: float, decimals: int = 0) -> str:
        unit, unit_m = ("km", 1000) if self.units == "metric" else ("mi", MILE_M)
        return f"{self.number(length_m / unit_m, decimals)} {unit}"

    def households(self, count: float) -> str:
        return self.ngettext("%(num)s household", "%(num)s households", count)

    def with_compartments(self, stream: object, others: object) -> str:
        """Name a stream and those in compartments, as in `Refuse with Food`. With no streams, return ""."""
        stream, others = wording.plain(stream), wording.plain(others)
        return self.gettext("%(stream)s with %(others)s", stream=stream, others=others) if others else stream

    def weekday(self, day: int, width: Literal["wide", "abbreviated"] = "wide") -> str:
        """Return the name of the weekday on which a day of the horizon falls."""
        return _weekdays(self.language, width)[(day - 1) % 7]

    def day_name(self, day: int, horizon: int) -> str:
        """Return a short name such as `Mon`, or `Mon 2` if the horizon has more than one week."""
        name = self.weekday(day, "abbreviated")
        return f"{name} {(day + 6) // 7}" if horizon > 7 else name

    def day_names(self, days: Iterable[int], horizon: int) -> str:
        return ", ".join(self.day_name(day, horizon) for day in days)

    def day_title(self, day: int, horizon: int) -> str:
        if horizon <= 7:
            return self.weekday(day)
        return self.gettext("%(weekday)s, week %(week)s", weekday=self.weekday(day), week=(day + 6) // 7)

    def date(self, when: date, fields: str = "yMMMEd") -> str:
        """Format a date, by default as `Mon, 4 Jan 2027`. `fields` is a CLDR date skeleton."""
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
