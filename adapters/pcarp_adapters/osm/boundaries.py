"""Finds a boundary in an extract by its name."""

import difflib
import re
import unicodedata
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

from pcarp_adapters.errors import InputError
from pcarp_adapters.osm.elements import relation_area
from pcarp_adapters.osm.map_data import LonLat, Member, Relation, Tags
from pcarp_adapters.osm.osm_file import OsmFile, relation_of, tags_of
from pcarp_adapters.osm.streets import some_of
from pcarp_adapters.osm.window import EARTH

NAME_KEYS = ("name", "official_name", "alt_name", "short_name", "int_name", "loc_name")
"""Each also with a language, such as `name:en`."""

_BY_ID = re.compile(r"(relation|way|r|w)[ /]?(-?[0-9]+)", re.IGNORECASE)


class Boundary(NamedTuple):
    shape: BaseGeometry
    name: str
    warnings: tuple[str, ...] = ()


class _Candidate(NamedTuple):
    label: str
    """As the user can give it for `place`: `relation/1155956`."""
    outline: Relation


def named_boundary(extract: OsmFile, place: str) -> Boundary:
    """The smallest complete boundary among those that match best."""
    file = extract.file.path.name
    candidates = _candidates(extract)
    matches = [(rank, each) for each in candidates if (rank := _rank(each, place)) is not None]
    if not matches:
        raise _unknown(file, place, candidates)
    locations: dict[int, LonLat] = {}
    ways = extract.member_ways([each.outline for _, each in matches], locations)
    shapes = {each.label: relation_area(each.outline, ways, locations) for _, each in matches}
    complete = [(rank, _km2(shape), each, shape) for rank, each in matches if (shape := shapes[each.label])]
    if not complete:
        raise InputError(
            f"{file}: the boundary of {place!r} ({some_of(shapes)}) is incomplete in this file. Use an extract "
            "that holds all of it, give your own `boundary`, or leave `place` out to plan the whole file."
        )
    _, _, chosen, shape = min(complete, key=lambda each: each[:2])
    name = chosen.outline.tags.get("name", place)

    def described(candidate: _Candidate) -> str:
        area, level = shapes[candidate.label], candidate.outline.tags.get("admin_level")
        size = f"{_km2(area):,.1f} km²" if area else "incomplete"
        return f"{candidate.label} ({f'admin_level {level}, ' if level else ''}{size})"

    others = [described(each) for _, each in matches if each is not chosen]
    warning = (
        f"Several boundaries in {file} match {place!r}. The plan is for {described(chosen)}. "
        f"For another, give its id as the place: {some_of(others)}."
    )
    return Boundary(shape, name, (warning,) if others else ())


def _candidates(extract: OsmFile) -> list[_Candidate]:
    relations = (relation_of(relation) for relation in extract.relations("boundary", "place"))
    found = [_Candidate(f"relation/{relation.id}", relation) for relation in relations]
    for way in extract.ways("boundary", "place"):
        if len(way.nodes) > 3 and way.is_closed():
            found.append(
                _Candidate(f"way/{way.id}", Relation(way.id, [Member("w", way.id, "outer")], tags_of(way)))
            )
    return found


def _rank(candidate: _Candidate, place: str) -> tuple[int, bool, bool] | None:
    """Lower is better; None is no match. "Vaduz, Liechtenstein" also finds "Vaduz"."""
    tags = candidate.outline.tags
    if by_id := _BY_ID.fullmatch(place.strip()):
        wanted = f"{'relation' if by_id[1][0] in 'rR' else 'way'}/{int(by_id[2])}"
        if candidate.label == wanted:
            return (-1, False, False)
    names = _names(tags)
    for shortened, text in enumerate((place, place.split(",")[0])):
        if _folded(text) in names:
            return (shortened, tags.get("boundary") != "administrative", tags.get("name") != text.strip())
    return None


def _names(tags: Tags) -> set[str]:
    texts = [text for key, text in tags.items() if key.split(":")[0] in NAME_KEYS]
    return {_folded(part) for text in texts for part in (text, *re.split(r";| / | - ", text))} - {""}


def _folded(name: str) -> str:
    """Without case, accents or punctuation."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", name.casefold()) if letter.isalnum())


def _km2(shape: BaseGeometry) -> float:
    return abs(EARTH.geometry_area_perimeter(shape.normalize())[0]) / 1e6


def _unknown(file: str, place: str, candidates: list[_Candidate]) -> InputError:
    named = [each.outline.tags for each in candidates if "name" in each.outline.tags]
    spellings = {folded: tags["name"] for tags in named for folded in _names(tags)}
    wanted = _folded(place.split(",")[0])
    close = difflib.get_close_matches(wanted, spellings, 3, 0.7)
    close += [folded for folded in sorted(spellings) if len(wanted) > 3 and wanted in folded]
    if close:
        hint = f"Did you mean {some_of(dict.fromkeys(repr(spellings[folded]) for folded in close), 3)}?"
    elif named:
        hint = f"It has {some_of(sorted({tags['name'] for tags in named}), 8)}."
    else:
        hint = "It has no named boundaries at all."
    return InputError(
        f"{file}: no boundary is named {place!r}. {hint} "
        "You can also give your own `boundary`, or leave the place out to plan the whole file."
    )
