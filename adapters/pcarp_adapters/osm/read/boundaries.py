"""This module finds a boundary in an extract by its name."""

import difflib
import re
from itertools import chain
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import area_km2
from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold
from pcarp_adapters.osm.elements import relation_area
from pcarp_adapters.osm.map_data import LonLat, Member, Relation, Tags, Way
from pcarp_adapters.osm.read.osm_file import OsmFile, relation_of, tags_of
from pcarp_adapters.osm.tags.naming import names_in

_BY_ID = re.compile(r"(relation|way|r|w)[ /]?(-?[0-9]+)", re.IGNORECASE)


class _Rank(NamedTuple):
    """A lower rank is a better match."""

    matched_by: int
    """This is -1 for a match by id, 0 for the whole name, and 1 for the part before a comma."""
    not_administrative: bool = False
    spelt_differently: bool = False


class Boundary(NamedTuple):
    """A boundary is the shape of the area to serve, with its name."""

    shape: BaseGeometry
    name: str
    population: str | None = None
    """The population is the text of the boundary's tag."""
    warnings: tuple[str, ...] = ()


class _Candidate(NamedTuple):
    label: str
    """The user can give the label as the `place`, as in `relation/1155956`."""
    outline: Relation


def named_boundary(extract: OsmFile, place: str) -> Boundary:
    """Return the smallest complete boundary among those that match a name best."""
    file = extract.file.path.name
    matches, spellings = _search(extract, place)
    if not matches:
        raise _unknown_place_error(file, place, spellings)
    ways: dict[int, Way] = {}
    locations: dict[int, LonLat] = {}
    way_ids = {member.ref for _, each in matches for member in each.outline.members if member.type == "w"}
    for way in extract.ways_by_id(way_ids):
        nodes, located = extract.geometry(way)
        ways[way.id] = Way(way.id, nodes, {})
        locations |= located
    shapes = {each.label: relation_area(each.outline, ways, locations) for _, each in matches}
    complete = [
        (rank, area_km2(shape), each, shape) for rank, each in matches if (shape := shapes[each.label])
    ]
    if not complete:
        raise InputError(
            f"{file}: the boundary of {place!r} ({some_of(shapes)}) is incomplete in this file. "
            "Use an extract that holds all of it, give your own `boundary`, "
            "or leave the place out to plan the whole file."
        )
    _, _, chosen, shape = min(complete, key=lambda each: each[:2])
    name = chosen.outline.tags.get("name", place)

    def describe(candidate: _Candidate) -> str:
        area, level = shapes[candidate.label], candidate.outline.tags.get("admin_level")
        size = f"{area_km2(area):,.1f} km²" if area else "incomplete"
        details = f"admin_level {level}, {size}" if level else size
        return f"{candidate.label} ({details})"

    others = [describe(each) for _, each in matches if each is not chosen]
    warning = (
        f"Several boundaries in {file} match {place!r}. The plan is for {describe(chosen)}. "
        f"For another, give its id as the place: {some_of(others)}."
    )
    return Boundary(shape, name, chosen.outline.tags.get("population"), (warning,) if others else ())


def _search(extract: OsmFile, place: str) -> tuple[list[tuple[_Rank, _Candidate]], dict[str, str]]:
    """Return the boundaries that match, and the name of every boundary by each of its spellings."""
    closed_ways = (way for way in extract.ways("boundary", "place") if len(way.nodes) > 3 and way.is_closed())
    matches = []
    spellings: dict[str, str] = {}
    for element in chain(extract.relations("boundary", "place"), closed_ways):
        tags, label = tags_of(element), f"{'way' if element.is_way() else 'relation'}/{element.id}"
        if "name" in tags:
            spellings |= dict.fromkeys(_names(tags), tags["name"])
        if (rank := _rank(label, tags, place)) is not None:
            if element.is_way():
                outline = Relation(element.id, [Member("w", element.id, "outer")], tags)
            else:
                outline = relation_of(element)
            matches.append((rank, _Candidate(label, outline)))
    return matches, spellings


def _rank(label: str, tags: Tags, place: str) -> _Rank | None:
    """Return how well a boundary matches, or None. "Vaduz, Liechtenstein" also finds "Vaduz"."""
    by_id = _BY_ID.fullmatch(place.strip())
    if by_id and label == f"{'relation' if by_id[1][0] in 'rR' else 'way'}/{by_id[2]}":
        return _Rank(-1)
    names = _names(tags)
    for matched_by, text in enumerate((place, place.split(",")[0])):
        if fold(text) in names:
            return _Rank(
                matched_by, tags.get("boundary") != "administrative", tags.get("name") != text.strip()
            )
    return None


def _names(tags: Tags) -> set[str]:
    return set(map(fold, names_in(tags))) - {""}


def _unknown_place_error(file: str, place: str, spellings: dict[str, str]) -> InputError:
    wanted = fold(place.split(",")[0])
    close = difflib.get_close_matches(wanted, spellings, 3, 0.7)
    close += [folded for folded in sorted(spellings) if len(wanted) > 3 and wanted in folded]
    if close:
        hint = f"Did you mean {some_of(dict.fromkeys(repr(spellings[folded]) for folded in close), 3)}?"
    elif spellings:
        hint = f"It has {some_of(sorted(set(spellings.values())), 8)}."
    else:
        hint = "It has no named boundaries at all."
    return InputError(
        f"{file}: no boundary is named {place!r}. {hint} "
        "You can also give your own `boundary`, or leave the place out to plan the whole file."
    )
