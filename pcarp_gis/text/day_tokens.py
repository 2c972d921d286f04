"""Cut a text of days into tokens. Each kind is one character, so that a grammar is a regular expression."""

import re
from typing import NamedTuple

from pcarp_adapters.names import remove_accents
from pcarp_gis.text.day_languages import ENGLISH_DAYS

DAY, NUMBER, LETTER, ORDINAL, PARITY, WEEKLY = "DNLOPE"
WEEK, MONTH, EVERY = "WMV"
COMMA, AND, DASH, TO = ",&->"


class Token(NamedTuple):
    """A token is a word, number or sign. `value` is a weekday or a week, counted from 1."""

    kind: str
    value: int = 0


_SPELLINGS = {
    Token(
        WEEK
    ): "week weeks wk wks woche wochen kw semaine semaines semana semanas settimana settimane weken",
    Token(MONTH): "month months monthly monat monats mois mes mese maand",
    Token(EVERY): "every each jeden jede jedes chaque cada ogni elke",
    Token(WEEKLY): "weekly all both ab wochentlich hebdomadaire semanal settimanale wekelijks",
    Token(PARITY, 1): "odd ungerade ungeraden impaire impaires impar impares dispari oneven",
    Token(PARITY, 2): "even gerade geraden paire paires par pares pari",
    Token(ORDINAL, 1): "first erster ersten premier primer primo eerste",
    Token(ORDINAL, 2): "second zweiter zweiten deuxieme segundo secondo tweede",
    Token(ORDINAL, 3): "third dritter dritten troisieme tercer terzo derde",
    Token(ORDINAL, 4): "fourth vierter vierten quatrieme cuarto quarto vierde",
    Token(ORDINAL, 5): "fifth last letzter letzten dernier ultimo laatste",
    Token(COMMA): ", ; \n",
    Token(AND): "& + / and und et y e en",
    Token(DASH): "- \u2010 \u2013 \u2014",
    Token(TO): "to through thru bis au al tot",
}
KEYWORDS = {
    **{word: token for token, words in _SPELLINGS.items() for word in words.split(" ")},
    **{letter: Token(LETTER, week) for week, letter in enumerate("abcd", 1)},
    **{name: Token(DAY, weekday + 1) for name, weekday in ENGLISH_DAYS.items()},
}
FILLERS = frozenset({"on", "in", "of", "the", "only", "im", "am", "des", "de", "du", "le", "el", *"()_"})
FORTNIGHTLY = frozenset({"other", "alternate", "alternating", "fortnight", "fortnightly", "biweekly", "eow"})
_TOKEN = re.compile(
    r"(?P<ordinal>[1-9])(?:(?:st|nd|rd|th|er|re|eme|de|e|o)\b|\.(?!\d))"
    r"|(?P<number>[0-9]{1,4})(?:\.0+)?(?![0-9])"
    r"|(?P<week>w)(?=[0-9])"
    r"|[mf][0-9]"
    r"|(?P<word>[^\W\d_]+)\.?"
    r"|(?P<colon>:)(?!\d)"
    r"|\S|\n"
)


def tokens_of(text: str) -> list[Token]:
    """Return the tokens of a text that has English names of days. Raise ValueError for an unknown word."""
    tokens = []
    for match in _TOKEN.finditer(remove_accents(text.strip())):
        word = match["word"] or match[0]
        if match["ordinal"]:
            tokens.append(Token(ORDINAL, int(match["ordinal"])))
        elif match["number"] and int(match["number"]):
            tokens.append(Token(NUMBER, int(match["number"])))
        elif match["week"]:  # Alone, `W` is Wednesday.
            tokens.append(Token(WEEK))
        elif word in KEYWORDS:
            tokens.append(KEYWORDS[word])
        elif word in FORTNIGHTLY:
            raise ValueError(
                f'{word!r} does not say which weeks. Write "Tue week A" or "Tue odd weeks", or give the '
                "weekday alone."
            )
        elif word not in FILLERS and not match["colon"]:
            raise ValueError(
                f'{word!r} is not a day or a week. Write days such as "Mon, Thu", "Tue week 2" or a number '
                "from 1."
            )
    return tokens


def kinds_of(tokens: list[Token]) -> str:
    """Return the kind of each token, as one text. `Mon & Thu week 2` gives `D&DWN`."""
    return "".join(token.kind for token in tokens)
