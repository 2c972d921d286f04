"""Look up public holidays in the `holidays` library, by the code of a country or region."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import TYPE_CHECKING

from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold

if TYPE_CHECKING:
    from holidays import HolidayBase

_REMARK = re.compile(r"\s*\(.*\)$")
"""The library adds remarks such as `(observed)` to a holiday's name."""


def library(
    code: str, years: Iterable[int] = (), categories: Sequence[str] = (), language: str | None = None
) -> "HolidayBase":
    """Return the holidays of a code such as `FR` or `GB-WLS`. Raise ValueError for an unknown code.

    The `categories` that the country has are added to its public holidays.
    """
    import holidays  # Slow to load.

    country, _, region = code.partition("-")
    try:
        known = holidays.country_holidays(country)
    except NotImplementedError:
        raise ValueError(
            f'no holidays are known for {code!r}. Give a code such as "GB-ENG", or dates.'
        ) from None
    regions = {each.casefold(): each for each in known.subdivisions}
    if region and region.casefold() not in regions:
        choice = f"Choose from {some_of(known.subdivisions, 60)}" if regions else f'Write "{country}"'
        raise ValueError(f"{country} has no region {region!r}. {choice}.")
    return holidays.country_holidays(
        country,
        regions.get(region.casefold()),
        years,
        language=language or known.default_language,
        categories=(known.default_category, *(set(categories) & set(known.supported_categories))),
    )


def named_holidays(code: str, years: range, categories: Sequence[str], language: str) -> dict[date, str]:
    """Return a code's holidays with their names. A name is empty if the library lacks the language."""
    # A country with no translations has English names.
    languages = library(code).supported_languages or ("en",)
    spoken = next((each for each in languages if each.partition("_")[0] == language[:2]), None)
    found = library(code, years, categories, spoken)
    return dict(found) if spoken else dict.fromkeys(found, "")


def dates_of_names(
    names: Sequence[str], codes: Sequence[str], years: range, categories: Sequence[str]
) -> set[date]:
    """Return the dates of the holidays with these names, in any language, or raise ValueError."""
    if not names:
        return set()
    dates: dict[str, set[date]] = defaultdict(set)
    spellings: dict[str, str] = {}
    for code in codes:
        for language in sorted(library(code).supported_languages, key=lambda each: each[:2] != "en") or [""]:
            found = library(code, years, categories, language)
            for day in sorted(found):
                for name in found.get_list(day):
                    for spelling in (_REMARK.sub("", name), name):
                        dates[fold(spelling)].add(day)
                        spellings[fold(spelling)] = spelling
    for name in names:
        if fold(name) not in dates:
            near = difflib.get_close_matches(fold(name), spellings, n=1)
            advice = f"Did you mean {spellings[near[0]]!r}?" if near else "Give its dates."
            raise ValueError(f"no holiday of {some_of(codes)} is called {name!r}. {advice}")
    return {day for name in names for day in dates[fold(name)]}


def check_categories(categories: Sequence[str], codes: Sequence[str]) -> None:
    """Refuse a category that none of the codes has."""
    known = sorted({each for code in codes for each in library(code).supported_categories})
    for category in categories:
        if category not in known:
            raise ValueError(
                f"holiday_categories: {some_of(codes)} has no category {category!r}. "
                f"Choose from {', '.join(known)}."
            )
