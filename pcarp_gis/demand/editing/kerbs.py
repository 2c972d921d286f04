"""Decide which homes and kerbs belong to the part of a street that a row or a rule names."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.names import street_keys
from pcarp_gis.demand.editing.cells.narrowing import COMPASS, EITHER
from pcarp_gis.demand.street_lines import StreetLines
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray

NEIGHBOURS = 8
"""A place with no house number takes that of the nearest on its side, among this many."""
MIN_FACING = 0.25
"""A kerb is a north or a south one only if this is the least northward part of its unit normal."""
UNKNOWN_PART = (
    "the map and the addresses do not show which part of the street is meant, since it has no house numbers "
    "or no such side"
)
SOME_UNKNOWN = "some stretches have no house numbers or no such side, and stay as they are. Give their lines."
DIVIDED = "the numbers take in only some homes of a stretch between two junctions, which is collected whole"
WHOLE_STRETCH = f"{DIVIDED}. It goes with most of its homes."
_LAST_NUMBER = r"(?i)(?:^|,\s*)(?:no\.?\s*|#)?(\d{1,5})(?!\d)[^,]*$"


class Kerbs(NamedTuple):
    """This says, for each pair of a part and a segment, which of the segment's kerbs are meant."""

    meant: BoolArray
    """There is a column for the right kerb and one for the left, as seen along the segment."""
    unknown: BoolArray
    """This marks pairs that cannot be decided, for want of house numbers or of such a side."""
    divided: BoolArray
    """This marks pairs where only some of the homes that are collected together are meant."""


def house_numbers(homes: pd.DataFrame, lines: StreetLines) -> FloatArray:
    """Return the number of each home on its `segment`, or NaN. `Flat 2, 14a` is number 14."""
    code, doors = pd.factorize(homes["number"].to_numpy(object))
    numbers = pd.Series(doors, dtype=object).str.extract(_LAST_NUMBER)[0].to_numpy(float)[code]
    code, streets = pd.factorize(homes["street"].to_numpy(object))
    key, segment = street_keys(streets)[code], homes["segment"].to_numpy(int)
    # A corner house may have its number in the other street, unless the map just spells the name otherwise.
    is_elsewhere = (key != "") & (key != lines.key[segment]) & pd.Series(key).isin(set(lines.key)).to_numpy()
    return np.where((segment < 0) | is_elsewhere, np.nan, numbers)


def with_house_numbers(places: pd.DataFrame, homes: pd.DataFrame, lines: StreetLines) -> pd.DataFrame:
    """Return the places with a `house` number and its `parity`, which are NaN if their street has none.

    Both tables have `x`, `y`, `segment`, `left` and `house`. A place with no number takes a neighbour's.
    """
    house = places["house"].to_numpy(float, copy=True)
    parity, segment = house % 2, places["segment"].to_numpy(int)
    homes = homes[homes["house"].notna()]
    street = pd.factorize(np.where(lines.key == "", np.arange(len(lines)), lines.key))[0]
    missing = np.flatnonzero(np.isnan(house) & np.isin(street[segment], street[homes["segment"]]))
    if len(missing):
        # The third coordinate keeps the streets apart.
        known, wanted = (
            np.column_stack([rows["x"], rows["y"], 1e7 * street[rows["segment"]]])
            for rows in (homes, places.iloc[missing])
        )
        metres, near = KDTree(known).query(wanted, NEIGHBOURS, distance_upper_bound=1e6)
        near = np.where(np.isfinite(metres), near, near[:, :1])
        is_left = lines.is_left(
            np.repeat(segment[missing], NEIGHBOURS), shapely.points(known[near.ravel(), :2])
        )
        same_side = is_left.reshape(near.shape) == places["left"].to_numpy(bool)[missing, None]
        house[missing] = homes["house"].to_numpy()[near[np.arange(len(near)), same_side.argmax(axis=1)]]
        parity[missing] = np.where(same_side.any(axis=1), house[missing], house[missing] + 1) % 2
    return places.assign(house=house, parity=parity)


def in_parts(
    parts: pd.DataFrame, part: IntArray, places: pd.DataFrame, lines: StreetLines
) -> tuple[BoolArray, BoolArray]:
    """Return whether each place is in its `part`, and whether that is not known.

    `places` is as `with_house_numbers` returns it, and `parts` as `read_parts` does.
    """
    leftness = _leftness(parts, part, places["segment"].to_numpy(int), lines)
    on_side = np.isnan(leftness) | ((leftness > 0) == places["left"].to_numpy(bool))
    ranges = pd.DataFrame(
        [(index, *each) for index, own in enumerate(parts["ranges"]) for each in own],
        columns=["part", "first", "last", "wanted"],
        dtype=int,
    )
    pairs = places[["house", "parity"]].assign(place=np.arange(len(part)), part=part).merge(ranges)
    fits = pairs["house"].between(pairs["first"], pairs["last"])
    fits &= (pairs["wanted"] == EITHER) | (pairs["wanted"] == pairs["parity"])
    has_ranges = parts["ranges"].to_numpy().astype(bool)[part]
    in_range = np.bincount(pairs["place"][fits], minlength=len(part)) > 0
    unknown = (has_ranges & places["house"].isna().to_numpy()) | (np.abs(leftness) < MIN_FACING)
    return on_side & (in_range | ~has_ranges) & ~unknown, unknown


def _leftness(parts: pd.DataFrame, part: IntArray, segment: IntArray, lines: StreetLines) -> FloatArray:
    """Return 1 where a part's side is the segment's left and -1 for its right, or NaN if it has no side.

    For a side such as north, it is the share by which the left kerb faces that way.
    """
    side, leftness = parts["side"].to_numpy(object)[part], np.full(len(part), np.nan)
    for name in set(side) - {""}:
        rows = np.flatnonzero(side == name)
        if name in COMPASS:
            start, end = (shapely.get_point(lines.shapes[segment[rows]], index) for index in (0, -1))
            chord = shapely.get_coordinates(end) - shapely.get_coordinates(start)
            (east, north), length_m = COMPASS[name], lines.length_m[segment[rows]].clip(1e-6)
            leftness[rows] = (chord[:, 0] * north - chord[:, 1] * east) / length_m / np.hypot(east, north)
        else:
            is_along = _runs_along(parts["shape"].to_numpy()[part[rows]], segment[rows], lines)
            leftness[rows] = np.where(is_along == (name == "left"), 1, -1)
    return leftness


def _runs_along(shapes: Shapes, segment: IntArray, lines: StreetLines) -> BoolArray:
    """Return whether each part's own line runs in the direction of its segment. It does if it has none."""
    is_along, drawn = np.ones(len(shapes), bool), np.flatnonzero(shapely.get_dimensions(shapes) == 1)
    middles = lines.middles[segment[drawn]]
    _, own_heading = replace(lines, shapes=shapes).beside(drawn, middles)
    is_along[drawn] = (own_heading * lines.beside(segment[drawn], middles)[1]).sum(axis=1) >= 0
    return is_along


def kerbs_of(
    parts: pd.DataFrame, part: IntArray, line: IntArray, homes: pd.DataFrame, lines: StreetLines
) -> Kerbs:
    """Return the kerbs of each `line` that its `part` means. A kerb goes by most of its homes.

    A range of both odd and even numbers takes both kerbs or neither.
    """
    meant, unknown, divided = (
        np.ones((len(part), 2), bool),
        np.zeros(len(part), bool),
        np.zeros(len(part), bool),
    )
    if not len(pairs := np.flatnonzero(is_narrowed(parts)[part])):
        return Kerbs(meant, unknown, divided)
    homes = homes[["x", "y", "segment", "left"]].assign(house=house_numbers(homes, lines))
    numbered = homes[homes["house"].notna() & homes["segment"].isin(line[pairs])]
    kerb = (2 * np.unique(line[pairs])[:, None] + [0, 1]).ravel()
    bare = np.setdiff1d(kerb, 2 * numbered["segment"] + numbered["left"])
    x, y = shapely.get_coordinates(lines.middles[bare // 2]).T
    middles = pd.DataFrame({"x": x, "y": y, "segment": bare // 2, "left": bare % 2 == 1, "house": np.nan})
    places = pd.concat([numbered.assign(weight=1.0), middles.assign(weight=1e-3)], ignore_index=True)
    places = with_house_numbers(places, homes, lines).merge(
        pd.DataFrame({"pair": pairs, "segment": line[pairs]})
    )
    pair = places["pair"].to_numpy()
    inside, is_unknown = in_parts(parts, part[pair], places, lines)
    slot = 2 * pair + places["left"].to_numpy(int)
    yes, no = (
        np.bincount(slot, places["weight"] * each, 2 * len(part)).reshape(-1, 2) for each in (inside, ~inside)
    )
    both = ~is_sided(parts)[part]
    yes[both], no[both] = yes[both].sum(axis=1, keepdims=True), no[both].sum(axis=1, keepdims=True)
    meant[pairs] = (yes >= no)[pairs]
    unknown[pair[is_unknown]] = True
    return Kerbs(meant, unknown, np.minimum(yes, no).max(axis=1) >= 1)


def is_narrowed(parts: pd.DataFrame) -> BoolArray:
    """Return whether each part has a side or house numbers."""
    return np.asarray((parts["side"] != "").to_numpy(bool) | parts["ranges"].to_numpy().astype(bool))


def is_sided(parts: pd.DataFrame) -> BoolArray:
    """Return whether each part has a side, or only odd or even numbers."""
    has_parity = [any(each.parity != EITHER for each in ranges) for ranges in parts["ranges"]]
    return np.asarray((parts["side"] != "").to_numpy(bool) | np.array(has_parity, bool))


def has_no_direction(
    parts: pd.DataFrame, part: IntArray, line: IntArray, segments: pd.DataFrame
) -> BoolArray:
    """Return whether each part is the left or right of a named street whose lines run against each other."""
    by_name = parts["side"].isin(("left", "right")) & parts["shape"].isna() & (parts["street"] != "")
    pairs = by_name.to_numpy()[part] & ~segments["oneway"].to_numpy(bool)[line]
    ends = pd.concat(
        pd.DataFrame({"part": part[pairs], "node": segments[end].to_numpy()[line[pairs]], "end": end})
        for end in ("from_node", "to_node")
    )
    at_nodes = ends.groupby(["part", "node"])["end"].agg(["size", "nunique"]).reset_index()
    clashes = at_nodes["part"][(at_nodes["size"] > 1) & (at_nodes["nunique"] == 1)]
    return np.isin(np.arange(len(parts)), clashes)
