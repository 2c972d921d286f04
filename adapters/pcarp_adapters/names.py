"""Street names, compared as a person would."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

SHORT_FORMS = {
    **{"street": "st", "saint": "st", "sankt": "st", "road": "rd", "lane": "ln", "drive": "dr"},
    **{"avenue": "av", "ave": "av", "boulevard": "bd", "blvd": "bd", "court": "ct", "close": "cl"},
    **{"place": "pl", "platz": "pl", "square": "sq", "crescent": "cres", "terrace": "ter", "highway": "hwy"},
    **{"north": "n", "south": "s", "east": "e", "west": "w", "улица": "ул"},
}


def street_key(name: str) -> str:
    """The same for `Mill Street` and `MILL ST.`, and for `Hauptstraße` and `Haupt-Str.`."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    words = re.split(r"[\W_]+", re.sub("['\u2019\u0300-\u036f]", "", letters))
    return "".join(SHORT_FORMS.get(word, word) for word in words).replace("strasse", "str")


def street_keys(names: Iterable[object]) -> NDArray[np.object_]:
    """Empty for a missing name."""
    texts = [name if isinstance(name, str) else "" for name in names]
    keys = {text: street_key(text) for text in set(texts)}
    return np.array([keys[text] for text in texts], dtype=object)
