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
from pcarp_gis.scenario.values import FILE_KEYS
from pcarp_gis.text.paths import without_folders

MAX_CASES = 1_000
LONGEST_FOLDER_NAME = 60
SITE_KEYS = ("depot", "tips")
FIXED_KEYS = ("search.threads", "search.scheduler")
NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?")
TOKEN = re.compile(r"""(?<!\w)"[^"]*"|(?<!\w)'[^']*'|.""", re.DOTALL)
"""A token is a quoted text, or one character."""

# A scenario has one thread wherever it runs, so that its row depends on neither the machine nor the cluster.
ONE_THREAD = {"search.threads": 1, "search.scheduler": None}


@dataclass(frozen=True, eq=False)
class Case:
    """One combination of the varied values, and its scenario."""

    values: dict[str, str]
    """Each key's value as it was typed, except that a file is shown by its name."""
    folder_name: str
    scenario: Scenario | InputError
    """The scenario, or the reason why these values give none."""

    def __str__(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in self.values.items())


def cases(scenario: Scenario, vary: Sequence[str]) -> list[Case]:
    """Return a case for every combination of the values in `vary`. The last key changes fastest."""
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
    base = with_settings(scenario, ONE_THREAD)
    labels = {key: _labels(key, values) for key, values in varied.items()}
    labelled = [{key: labels[key][value] for key, value in values.items()} for values in combinations]
    folder_names = _folder_names(labelled, combinations)
    return [
        Case(shown, folder_name, _scenario(base, values))
        for values, shown, folder_name in zip(combinations, labelled, folder_names, strict=True)
    ]


def _labels(key: str, values: list[str]) -> dict[str, str]:
    """Return what the table calls each value. A path keeps only the folders that tell it from the others."""
    if key.rpartition(".")[2] in FILE_KEYS:
        paths = [PurePath(value.strip("\"'")).parts for value in values]
        depth = 1
        while len({path[-depth:] for path in paths}) < len(set(paths)):
            depth += 1
        labels = ["/".join(path[-depth:]) or "." for path in paths]
    else:
        labels = [without_folders(value) for value in values]
    return dict(zip(values, labels, strict=True))


def split_values(key: str, text: str) -> list[str]:
    """Split a key's values at semicolons if there are any, else at commas; never in brackets or quotes."""
    values = _split(text, ";")
    if len(values) == 1:
        values = _split(text, ",")
        if key in SITE_KEYS:
            values = _pair_coordinates(values)
    return list(dict.fromkeys(value for value in values if value))


def _varied_keys(vary: Sequence[str]) -> dict[str, list[str]]:
    """Return the values of each key that the `KEY=A,B,C` texts name."""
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


def _split(text: str, separator: str) -> list[str]:
    """Split a text at each separator that is outside brackets and quotes."""
    parts, depth = [""], 0
    for token in TOKEN.findall(text):
        if token in ("[", "{", "("):
            depth += 1
        elif token in ("]", "}", ")"):
            depth -= 1
        if token == separator and depth <= 0:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def _pair_coordinates(values: list[str]) -> list[str]:
    """Join each two numbers into one site, so that `47.1,9.5,47.2,9.6` is two sites."""
    sites: list[str] = []
    for value in values:
        if sites and NUMBER.fullmatch(sites[-1]) and NUMBER.fullmatch(value):
            sites[-1] += f",{value}"
        else:
            sites.append(value)
    return sites


def _scenario(base: Scenario, values: dict[str, str]) -> Scenario | InputError:
    """Return the base scenario with these values, or the error that they cause."""
    try:
        settings = overrides([f"{key}={value}" for key, value in values.items()])
        return with_settings(base, [each._replace(origin=f"--vary {each.key}") for each in settings])
    except InputError as error:
        return error


def _folder_names(labelled: list[dict[str, str]], combinations: list[dict[str, str]]) -> list[str]:
    """Return names that every file system accepts, and that stay the same when a study gains values."""
    names = [_readable_name(labels) for labels in labelled]
    uses = Counter(names)
    for index, (name, values) in enumerate(zip(names, combinations, strict=True)):
        if uses[name] > 1 or len(name) > LONGEST_FOLDER_NAME:
            digest = hashlib.sha256(ascii(values).encode()).hexdigest()
            names[index] = f"{name[:LONGEST_FOLDER_NAME]}-{digest[:8]}"
    return names


def _readable_name(labels: dict[str, str]) -> str:
    """Return a name such as `payload_kg-8000_seed-1`."""
    name = "_".join(f"{key.rpartition('.')[2]}-{label}" for key, label in labels.items())
    return re.sub(r"[^a-z0-9._-]+", "_", name.lower()).strip("._")
