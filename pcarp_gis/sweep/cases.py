"""From `KEY=A,B,C` texts to the scenarios of a study."""

import hashlib
import itertools
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

from pcarp_adapters.errors import InputError
from pcarp_gis.scenario import Scenario, with_settings
from pcarp_gis.scenario.overrides import overrides
from pcarp_gis.text.paths import without_folders

MAX_CASES = 1_000
LONGEST_FOLDER_NAME = 60
SITE_KEYS = ("depot", "tips")
FILE_KEYS = ("osm", "boundary", "addresses", "edits", "current", "measured", "within")
FIXED_KEYS = ("search.threads", "search.scheduler")
NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?")
TOKEN = re.compile(r"""(?<!\w)"[^"]*"|(?<!\w)'[^']*'|.""", re.DOTALL)
"""A quoted text, or one character."""

# A scenario has one thread wherever it runs, so that its row depends on neither the machine nor the cluster.
ALONE = {"search.threads": 1, "search.scheduler": None}


@dataclass(frozen=True, eq=False)
class Case:
    """One combination of values, as they were typed, except that a file goes by its name."""

    values: dict[str, str]
    folder_name: str
    scenario: Scenario | InputError

    def __str__(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in self.values.items())


def cases(scenario: Scenario, vary: Sequence[str]) -> list[Case]:
    """Every combination, the last key changing fastest. One that is no valid scenario holds its error."""
    varied = _varied_keys(vary)
    if "area.place" in varied and not (scenario.area.osm or "area.osm" in varied):
        raise InputError(
            "--vary area.place: Nominatim's policy forbids looking up a list of places. "
            "Give an extract that holds them all, with --set area.osm=FILE."
        )
    if (count := math.prod(map(len, varied.values()))) > MAX_CASES:
        raise InputError(
            f"--vary: that makes {count:,} scenarios, and the limit is {MAX_CASES:,}. Give fewer values."
        )
    combinations = [dict(zip(varied, values, strict=True)) for values in itertools.product(*varied.values())]
    base = with_settings(scenario, ALONE)
    labels = {key: _labels(key, values) for key, values in varied.items()}
    shown = [{key: labels[key][value] for key, value in values.items()} for values in combinations]
    return [
        Case(named, folder, _scenario(base, values))
        for values, named, folder in zip(combinations, shown, _folder_names(shown, combinations), strict=True)
    ]


def _labels(key: str, values: list[str]) -> dict[str, str]:
    """Return what the table calls each value. A path keeps only the folders that tell it from the others."""
    if key.rpartition(".")[2] in FILE_KEYS:
        paths = [PurePath(value.strip("\"'")).parts for value in values]
        depths = range(1, max(map(len, paths)) + 1)
        depth = next((n for n in depths if len({path[-n:] for path in paths}) == len(set(paths))), 1)
        labels = ["/".join(path[-depth:]) or "." for path in paths]
    else:
        labels = [without_folders(value) for value in values]
    return dict(zip(values, labels, strict=True))


def split_values(key: str, text: str) -> list[str]:
    """Values part at semicolons if there are any, else at commas; never within brackets or quotes."""
    values = _split(text, ";")
    if len(values) == 1:
        values = _split(text, ",")
        if key in SITE_KEYS:
            values = _paired(values)
    return list(dict.fromkeys(value for value in values if value))


def _varied_keys(vary: Sequence[str]) -> dict[str, list[str]]:
    varied: dict[str, list[str]] = {}
    for option in vary:
        key, _, text = option.partition("=")
        key = key.strip().casefold()
        if not key or not (values := split_values(key, text)):
            raise InputError(
                f"--vary {option}: write section.key=A,B,C, such as fleet.payload_kg=8000,10000."
            )
        if key in varied:
            raise InputError(f"--vary {key}: the key is given twice. Put all its values in one --vary.")
        if key in FIXED_KEYS:
            raise InputError(
                f"--vary {key}: that says where the whole study runs. Give one value, with --set."
            )
        varied[key] = values
    if not varied:
        raise InputError("A sweep needs a key to vary, such as --vary fleet.payload_kg=8000,10000.")
    return varied


def _split(text: str, mark: str) -> list[str]:
    parts, depth = [""], 0
    for token in TOKEN.findall(text):
        depth += (token in ("[", "{", "(")) - (token in ("]", "}", ")"))
        if token == mark and depth <= 0:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def _paired(values: list[str]) -> list[str]:
    """In `47.1,9.5,47.2,9.6` each two numbers are one site."""
    sites: list[str] = []
    for value in values:
        if sites and NUMBER.fullmatch(sites[-1]) and NUMBER.fullmatch(value):
            sites[-1] += f",{value}"
        else:
            sites.append(value)
    return sites


def _scenario(base: Scenario, values: dict[str, str]) -> Scenario | InputError:
    try:
        settings = overrides([f"{key}={value}" for key, value in values.items()])
        return with_settings(base, [each._replace(origin=f"--vary {each.key}") for each in settings])
    except InputError as error:
        return error


def _folder_names(shown: list[dict[str, str]], combinations: list[dict[str, str]]) -> list[str]:
    """Return names that every file system accepts, and that stay the same when a study gains values."""
    spelt = ["_".join(f"{k.rpartition('.')[2]}-{v}" for k, v in values.items()) for values in shown]
    plain = [re.sub(r"[^a-z0-9._-]+", "_", name.lower()).strip("._") for name in spelt]
    uses = Counter(plain)
    return [
        name
        if uses[name] == 1 and len(name) <= LONGEST_FOLDER_NAME
        else f"{name[:LONGEST_FOLDER_NAME]}-{hashlib.sha256(ascii(values).encode()).hexdigest()[:8]}"
        for name, values in zip(plain, combinations, strict=True)
    ]
