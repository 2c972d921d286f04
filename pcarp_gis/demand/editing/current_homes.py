"""Match each home to the rows of today's layer that give its days."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.messages import some_of
from pcarp_adapters.streets.reversing import Reversing
from pcarp_gis.demand.editing.current import Current
from pcarp_gis.demand.editing.current_places import current_places
from pcarp_gis.demand.editing.kerbs import (
    UNKNOWN_PART,
    house_numbers,
    in_parts,
    is_narrowed,
    with_house_numbers,
)
from pcarp_gis.demand.editing.matching import attached_points
from pcarp_gis.demand.editing.places import Places
from pcarp_gis.demand.households.addresses import name_doubts
from pcarp_gis.demand.households.homes import points_of
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.households.walking import Walks
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_gis.scenario.sections import Scenario

SAME_ADDRESS_M = 5


def rows_of_homes(
    current: Current,
    homes: pd.DataFrame,
    reversing: Reversing,
    snapper: Snapper,
    walks: Walks,
    scenario: Scenario,
) -> tuple[pd.DataFrame, list[str]]:
    """Return pairs of a `home` and a `row` that gives it days, and warnings.

    `homes` are those that are served, each with its `front` segment and the `frequency` of its kerb.
    """
    if current.is_addresses:
        rows = np.flatnonzero(current.days)
        by_source = pd.DataFrame({"home": np.arange(len(homes)), "source": homes["row"].to_numpy()})
        return by_source.merge(pd.DataFrame({"row": rows, "source": current.source_rows[rows]})), []

    places = current_places(current, current.days != 0, snapper, reversing.cut.segments, scenario)
    table, parts, matches, lines = places.table, places.parts, places.matches, snapper.lines
    if not matches.found.any():
        raise InputError(f"{table.path.name}: no row matches a street of this map. Is it for another town?")
    shapes, streets = parts["shape"].to_numpy(), parts["street"].tolist()
    points = walks.to_kerbs(attached_points(shapes, streets, snapper))
    of_lines = _parts_of_lines(places, lines, reversing.dead_ends.index)
    is_zone = shapely.get_dimensions(shapes)[matches.row] == 2
    of_zones = pd.DataFrame({"line": matches.line, "part": matches.row})[is_zone]
    at_fronts, at_kerbs = _spots(homes, parts, lines)
    sources = [
        _at_points(homes, points, same_kerb=False),
        *(each for spots in (at_fronts, at_kerbs) for each in _on_lines(spots, of_lines, places, lines)),
        _at_points(homes, points, same_kerb=True),
        *_by_narrowness(_in_zones(homes, shapes), at_fronts, places, lines),
        *_on_lines(at_kerbs, of_zones, places, lines),
    ]
    if current.has_tasks:  # A plan lists no kerb whose bins stand across the street, or that has none.
        sources.append(at_kerbs[["home", "segment"]].merge(of_lines, left_on="segment", right_on="line"))
        own_days = current.own_days[parts["row"]]
        sources = [
            pairs[own_days[pairs["part"]] == homes["own_days"].to_numpy()[pairs["home"]]] for pairs in sources
        ]
    pairs = _first_match(sources)

    warnings = list(name_doubts(table, np.where(places.by_name, streets, "").tolist(), snapper.names))
    if (lost := matches.found < 0.5).any():
        names = some_of(dict.fromkeys(parts["street"][lost & places.by_name]))
        which = f" ({names})" if names else ""
        warnings.append(f"{table.where(lost)}: no such street on this map{which}, so its days are not kept.")
    is_unused = is_narrowed(parts) & ~lost & ~np.isin(np.arange(len(parts)), pairs["part"])
    if is_unused.any() and not current.has_tasks:
        warnings.append(f"{table.where(is_unused)}: nothing is collected on that side or at those numbers.")
    by_row = pd.DataFrame({"home": pairs["home"], "row": parts["row"].to_numpy()[pairs["part"]]})
    return by_row.drop_duplicates(), warnings


def _spots(homes: pd.DataFrame, parts: pd.DataFrame, lines: StreetLines) -> list[pd.DataFrame]:
    """Return the homes at their own kerbs, and at those that collect their bins, with their house numbers."""
    at_kerbs = homes[["x", "y", "segment", "left", "number", "street"]].assign(home=np.arange(len(homes)))
    at_fronts = at_kerbs.assign(segment=homes["front"], left=homes["front_left"].astype(bool))
    if not any(parts["ranges"]):
        return [spots.assign(house=np.nan, parity=np.nan) for spots in (at_fronts, at_kerbs)]
    at_fronts["house"] = house_numbers(at_fronts, lines)
    at_kerbs["house"] = at_fronts["house"].where(homes["front"] == homes["segment"])
    return [with_house_numbers(spots, at_fronts, lines) for spots in (at_fronts, at_kerbs)]


def _parts_of_lines(places: Places, lines: StreetLines, dead_ends: pd.Index) -> pd.DataFrame:
    """Return each `line` with the `part`s of the round that covers most of it, or nearly all of it.

    A round must cover a third of the line, except in `dead_ends`, where it goes only as far as its bins need.
    Each side and each range of numbers has its own such round.
    """
    part, line, length_m, _ = places.matches
    parts = places.parts
    pairs = pd.DataFrame(
        {
            "line": line,
            "part": part,
            "narrowing": parts.groupby(["side", "ranges"], sort=False).ngroup().to_numpy()[part],
            "round": parts["round"].to_numpy()[part],
            "share": length_m / lines.length_m[line].clip(1e-6),
        }
    )[np.isin(shapely.get_dimensions(parts["shape"].to_numpy()), (-1, 1))[part]]
    votes = pairs.groupby(["line", "narrowing", "round"], as_index=False)["share"].sum()
    ballot = votes.groupby(["line", "narrowing"]).ngroup().to_numpy()
    is_largest = np.isin(np.arange(len(votes)), cheapest(ballot, -votes["share"].to_numpy()))
    min_share = np.where(votes["line"].isin(dead_ends), 0, 1 / 3)
    winners = votes[votes["share"] >= np.where(is_largest, min_share, 0.9)].drop(columns="share")
    return pairs.merge(winners)[["line", "part"]]


def _on_lines(
    spots: pd.DataFrame, of_lines: pd.DataFrame, places: Places, lines: StreetLines
) -> list[pd.DataFrame]:
    """Pair each home with the parts that lie on its segment, as `_by_narrowness` orders them."""
    homes = spots[["home", "segment", "house"]].rename(columns={"segment": "line"})
    # A list of addresses has a row for each door, so these are not paired with every home of their street.
    door = np.array(
        [
            each[0].first if len(each) == 1 and each[0].first == each[0].last else -1
            for each in places.parts["ranges"]
        ]
    )[of_lines["part"]]
    doors = of_lines.assign(house=door.astype(float))[door >= 0]
    one_of_each_round = doors.assign(round=places.parts["round"].to_numpy()[doors["part"]]).drop_duplicates(
        ["line", "round"]
    )
    pairs = [
        homes.merge(of_lines[door < 0]),
        homes.merge(doors),
        homes[homes["house"].isna()].merge(one_of_each_round[["line", "part"]]),
    ]
    return _by_narrowness(pd.concat(pairs, ignore_index=True), spots, places, lines)


def _by_narrowness(
    pairs: pd.DataFrame, spots: pd.DataFrame, places: Places, lines: StreetLines
) -> list[pd.DataFrame]:
    """Return the pairs whose homes fit their parts' sides and numbers, and then those of whole streets.

    A street with no house numbers is refused, unless all its numbers are on the same round.
    """
    parts, is_narrow = places.parts, is_narrowed(places.parts)[pairs["part"]]
    narrow = pairs[is_narrow]
    part, at = narrow["part"].to_numpy(), spots.iloc[narrow["home"]]
    inside, _ = in_parts(parts, part, at, lines)
    no_number = at["house"].isna().to_numpy() & parts["ranges"].to_numpy().astype(bool)[part]
    rounds = pd.Series(parts["round"].to_numpy()[part[no_number]]).groupby(
        narrow["home"].to_numpy()[no_number]
    )
    if (differs := rounds.transform("nunique").to_numpy() > 1).any():
        raise InputError(
            f"{places.table.where(np.unique(part[no_number][differs]))}: {UNKNOWN_PART}. Give addresses with "
            "house numbers under [demand], give these rows their lines, or remove them."
        )
    return [narrow[inside | no_number], pairs[~is_narrow]]


def _at_points(homes: pd.DataFrame, points: pd.DataFrame, same_kerb: bool) -> pd.DataFrame:
    """Pair each home with the parts of the nearest point at its address, or anywhere on the `same_kerb`."""

    def coordinates(each: pd.DataFrame) -> np.ndarray:
        # The third coordinate keeps segments apart, and makes a point across the street the second choice.
        kerb = 1e6 * each["segment"] + np.where(each["left"], 100, 0) if same_kerb else np.zeros(len(each))
        return np.column_stack([each["x"], each["y"], kerb]).astype(float)

    spots, spot = np.unique(coordinates(points), axis=0, return_inverse=True)
    nearest = KDTree(spots).query(
        coordinates(homes), distance_upper_bound=1e5 if same_kerb else SAME_ADDRESS_M
    )[1]
    parts = pd.DataFrame({"spot": spot, "part": points["row"].to_numpy()})
    return pd.DataFrame({"home": np.arange(len(homes)), "spot": nearest}).merge(parts)


def _in_zones(homes: pd.DataFrame, shapes: Shapes) -> pd.DataFrame:
    """Pair each home with the parts whose polygons contain it."""
    zones = np.flatnonzero(shapely.get_dimensions(shapes) == 2)
    zone, home = shapely.STRtree(points_of(homes)).query(shapely.make_valid(shapes[zones]), "intersects")
    return pd.DataFrame({"home": home, "part": zones[zone]})


def _first_match(sources: list[pd.DataFrame]) -> pd.DataFrame:
    """Return each home's parts from the first source that has any."""
    pairs = pd.concat([source[["home", "part"]].assign(rank=rank) for rank, source in enumerate(sources)])
    return pairs[pairs["rank"] == pairs.groupby("home")["rank"].transform("min")].reset_index(drop=True)
