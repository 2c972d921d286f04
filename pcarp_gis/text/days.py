"""Parse and name the days of the horizon. Day 1 is a Monday.

The grammar uses every part of a text, or refuses it. A text is a list of day numbers, or of weekdays that
may have their weeks either before or after them:

    1, 4        Mon-Fri        Mon 1, Thu 2        Tue weeks 1 & 3        Week B: Mon, Thu        2nd Tuesday
"""

import re
from collections.abc import Iterable
from typing import TypeAlias

from pcarp_gis.text.day_languages import ABBREVIATIONS
from pcarp_gis.text.day_languages import LANGUAGES as LANGUAGES
from pcarp_gis.text.day_languages import WEEKDAYS as WEEKDAYS
from pcarp_gis.text.day_languages import DayTranslator as DayTranslator
from pcarp_gis.text.day_tokens import (
    AND,
    COMMA,
    DASH,
    DAY,
    EVERY,
    LETTER,
    MONTH,
    NUMBER,
    ORDINAL,
    PARITY,
    TO,
    WEEK,
    WEEKLY,
    Token,
    kinds_of,
    tokens_of,
)

ORDINALS = ("1st", "2nd", "3rd", "4th")

# The letters are the kinds of token in `day_tokens`.
_NUMBERS = r"N(?:[-,&>]?N)*"
_DAYS = r"D(?:(?:[-&>]|,&?)?D)*"
_WEEKS = r"W?[NLOPE](?:W?(?:[-&>]|,&?)?W?[NLOPE])*"
_DAYS_FIRST = re.compile(rf"(?P<days>{_DAYS})(?:(?:-|,(?!N(?!W)))?(?P<weeks>{_WEEKS}W?))?(?:[,&]+|$|(?=D))")
_WEEKS_FIRST = re.compile(rf"(?P<weeks>{_WEEKS}W?)[-,]?(?P<days>{_DAYS})(?:[,&]+|$|(?=[WNLOPE]))")


class Weekday(int):
    """This is a day that was written with no week, such as `Wed`. Its number is that of the first week."""


class WeeklyDay(int):
    """This is a day such as `every Wed`. Its number is that of the first week."""


class RotaDay(int):
    """This is a day such as `Wed B`, which comes again in each turn of a rota."""


class OddEvenDay(int):
    """This is a day of odd calendar weeks, numbered as in week 1, or of even ones, numbered as in week 2."""


class MonthDay(int):
    """This is a day such as the `2nd Wed` of each month, numbered as in that week."""


Week: TypeAlias = tuple[type[int], int]
"""A week has the class of its days, and its number from 1."""
_CLASSES = {NUMBER: int, LETTER: RotaDay, ORDINAL: MonthDay, PARITY: OddEvenDay, WEEKLY: WeeklyDay}


def day_name(day: int, horizon: int = 7) -> str:
    """Return a day's name, such as `Mon`, or `Mon 2` with the week if the horizon has more than one."""
    week, weekday = divmod(day - 1, 7)
    name = ABBREVIATIONS[weekday]
    return f"{name} {week + 1}" if horizon > 7 else name


def day_names(days: Iterable[int], horizon: int = 7) -> str:
    """Return the names of several days, such as `Mon, Thu`."""
    return ", ".join(day_name(day, horizon) for day in days)


def day_text(day: int) -> int | str:
    """Return a text that is parsed as the same day again. A plain number stays as it is."""
    name, week = day_name(day), (day - 1) // 7
    match day:
        case Weekday():
            return name
        case WeeklyDay():
            return f"every {name}"
        case RotaDay():
            return f"{name} {'ABCD'[week]}"
        case OddEvenDay():
            return f"{name} {'even' if week else 'odd'}"
        case MonthDay():
            return f"{ORDINALS[week]} {name}"
    return day


def split_days(text: str) -> list[int | str]:
    """Return each day of a text such as `"Mon-Fri"` or `"Tue weeks 1 & 3"`, as `day_text` writes it."""
    return [day_text(day) for day in parse_days(DayTranslator([text]).to_english(text))]


def day_or_weekday(value: object) -> int:
    """Return the one day that a value names, with the class that says how it recurs. Raise ValueError."""
    if isinstance(value, Weekday | WeeklyDay | RotaDay | OddEvenDay | MonthDay):
        return value
    problem = (
        f'{value!r} is not a day. Write a name such as "Mon" or "Monday", "Tue 2" for the second week, or a '
        "number from 1."
    )
    text = DayTranslator([str(value)]).to_english(str(value))
    try:
        (day,) = parse_days(text)
    except ValueError:
        raise ValueError(problem) from None
    return day


def day_number(value: object) -> int:
    """Return the day that `4`, `"thu"`, `"Thursday"` or `"Thu 2"` stands for. Raise ValueError."""
    return int(day_or_weekday(value))


def parse_day(value: object) -> int | str:
    """Return a day's number, or a name such as `Mon` if the value names no week. Raise ValueError."""
    day = day_or_weekday(value)
    if isinstance(day, OddEvenDay | MonthDay):
        raise ValueError(f'{value!r} needs the number of its week here. Write it like "Sat 2".')
    return day_name(day) if isinstance(day, Weekday | WeeklyDay) else int(day)


def parse_days(text: str, dash_is_and: bool = False) -> list[int]:
    """Return the days of a text with English names, in their written order. Raise ValueError.

    `Tue-Fri` is four days, or two with `dash_is_and`.
    """
    tokens = _simplified(tokens_of(text))
    kinds = kinds_of(tokens)
    if re.fullmatch(_NUMBERS, kinds):
        return _listed(tokens)
    grammar = _DAYS_FIRST if kinds.startswith(DAY) else _WEEKS_FIRST
    days: list[int] = []
    position = 0
    while position < len(tokens) or not days:
        if not (match := grammar.match(kinds, position)):
            raise ValueError(
                f"{text!r} is not a list of days. Write it like "
                '"Mon, Thu", "Tue weeks 1 & 3" or "Mon 1, Thu 2".'
            )
        names, weeks = (tokens[slice(*match.span(part))] for part in ("days", "weeks"))
        if weeks and grammar is _DAYS_FIRST:
            # In `Mon, Thu week 2` and `Mon & Thu 2`, the week is that of Thursday alone.
            is_bare = re.fullmatch(_NUMBERS, match["weeks"])
            start = max(map(match["days"].rfind, (COMMA, AND) if is_bare else (COMMA,))) + 1
            days += map(Weekday, _weekdays(names[:start], dash_is_and))
            names = names[start:]
        days += days_in_weeks(_weekdays(names, dash_is_and), _weeks(weeks) or [(Weekday, 1)])
        position = match.end()
    return days


def parse_weeks(text: str) -> list[Week]:
    """Return the weeks of a text such as `2`, `Week B`, `odd` or `1st & 3rd`. Raise ValueError."""
    tokens = _simplified(tokens_of(text))
    if not re.fullmatch(f"{_WEEKS}W?", kinds_of(tokens)):
        raise ValueError(f"{text!r} is not a list of weeks.")
    return _weeks(tokens)


def days_in_weeks(weekdays: list[int], weeks: list[Week]) -> list[int]:
    """Return each of the weekdays in each of the weeks."""
    return [kind(7 * (week - 1) + weekday) for kind, week in weeks for weekday in weekdays]


def _simplified(tokens: list[Token]) -> list[Token]:
    """Return the tokens with the words `every` and `month` worked into the weeks that they describe."""
    kinds = kinds_of(tokens)
    if MONTH in kinds:
        if not re.search("[NO]", kinds) or re.search("[LPE]", kinds):
            raise ValueError('it does not say which days of the month. Write them like "2nd Tuesday".')
        ordinals = (Token(ORDINAL, token.value) if token.kind == NUMBER else token for token in tokens)
        return [token for token in ordinals if token.kind not in (MONTH, EVERY, WEEK)]
    if re.search("VO", kinds) and kinds.count(ORDINAL) == 1 and Token(ORDINAL, 1) not in tokens:
        raise ValueError('it may count weeks, or days of the month. Add "of the month", or name the week.')
    if re.search("OW|WO", kinds):  # The `2nd week` is week 2.
        tokens = [Token(NUMBER, token.value) if token.kind == ORDINAL else token for token in tokens]
    if re.fullmatch("DLD", kinds) and tokens[1].value == 1:  # This is the `a` of `lunes a viernes`.
        return [tokens[0], Token(TO), tokens[2]]
    if EVERY in kinds and not re.search("[NLOPE]", kinds):
        rest = [token for token in tokens if token.kind not in (EVERY, WEEK)]
        return [Token(WEEKLY), *rest]
    if "VW" in kinds and not re.search("VW[NLO]", kinds):
        tokens = [Token(WEEKLY) if kinds.startswith("VW", at) else token for at, token in enumerate(tokens)]
    if re.search("VN", kinds):
        raise ValueError('it does not say which weeks. Write "Tue week A", or give the weekday alone.')
    return [token for token in tokens if token.kind != EVERY]


def _weekdays(tokens: list[Token], dash_is_and: bool) -> list[int]:
    """Return the weekdays of a list. `Mon-Wed-Fri` is no range."""
    if dash_is_and or "-D-" in kinds_of(tokens):
        tokens = [token for token in tokens if token.kind != DASH]
    return _listed(tokens)


def _weeks(tokens: list[Token]) -> list[Week]:
    """Return the weeks of a list, which must all be counted in one way."""
    tokens = [token for token in tokens if token.kind != WEEK]
    if not (kinds := {token.kind for token in tokens} & _CLASSES.keys()):
        return []
    if len(kinds) > 1:
        raise ValueError("its weeks are named in several ways. Use only numbers, letters, or odd and even.")
    kind = kinds.pop()
    weeks = [1] if kind == WEEKLY else _listed(tokens)
    if kind == ORDINAL and max(weeks) > len(ORDINALS):
        raise ValueError("only the 1st to 4th weekday of a month can be planned. Choose one of them.")
    return [(_CLASSES[kind], week) for week in weeks]


def _listed(tokens: list[Token]) -> list[int]:
    """Return the values of a list, with its ranges written out. Weekdays may run over the weekend."""
    values: list[int] = []
    for before, token in zip([Token(COMMA), *tokens], tokens, strict=False):
        if not token.value:
            continue
        if before.kind not in (DASH, TO):
            values.append(token.value)
        elif token.kind == DAY:
            values += [(values[-1] + step) % 7 + 1 for step in range((token.value - values[-1]) % 7)]
        elif token.value < values[-1]:
            raise ValueError(f"{values[-1]}-{token.value} runs backwards. List them one by one.")
        else:
            values += range(values[-1] + 1, token.value + 1)
    return values
