"""Match each home to the rows of today's layer that give its days."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from pcarp_adapters.errors import InputError
from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.streets.reversing import Reversing
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.current import Current
from pcarp_gis.demand.editing.matching import Overlap, attached_points, goes_by_name, locate, shapes_of
from pcarp_gis.demand.households.addresses import name_doubts, streets_in
from pcarp_gis.demand.households.homes import points_of
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.households.walking import Walks
from pcarp_gis.demand.street_lines import StreetLines, cheapest
from pcarp_gis.scenario.sections import Scenario
from pcarp_solver.arrays import BoolArray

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
    table, has_days = current.table, current.days != 0
    warnings: list[str] = []
    if current.is_addresses:
        pairs = pd.DataFrame({"home": np.arange(len(homes)), "source": homes["row"].to_numpy()}).merge(
            pd.DataFrame({"row": np.arange(len(table)), "source": current.source_rows})
        )
    else:
        shapes = shapes_of(table, snapper, None if current.is_plan else _crs(table, scenario)).copy()
        shapes[~has_days] = None
        streets = np.where(has_days, streets_in(table, snapper.names), "").tolist()
        matches = locate(table, shapes, streets, snapper, reversing.cut.segments)
        if not matches.found[has_days].any():
            raise InputError(
                f"{table.path.name}: no row matches a street of this map. Is it for another town?"
            )
        if (lost := has_days & (matches.found < 0.5)).any():
            warnings.append(f"{table.where(lost)}: no such street on this map, so these days are not kept.")
        warnings += name_doubts(
            table, np.where(goes_by_name(table, shapes), streets, "").tolist(), snapper.names
        )
        points = walks.to_kerbs(attached_points(shapes, streets, snapper))
        of_lines = _rows_of_lines(
            _line_matches(matches, shapes, has_days), current, snapper.lines, reversing.dead_ends.index
        )
        in_zones = shapely.get_dimensions(shapes)[matches.row] == 2
        pairs = _first_match(
            _at_points(homes, points, same_kerb=False),
            *(_on_lines(homes[by], of_lines) for by in ("front", "segment")),
            _at_points(homes, points, same_kerb=True),
            _in_zones(homes, shapes),
            _on_lines(homes["segment"], pd.DataFrame({"line": matches.line, "row": matches.row})[in_zones]),
        )
    return pairs[has_days[pairs["row"]]], warnings


def _rows_of_lines(
    matches: Overlap, current: Current, lines: StreetLines, dead_ends: pd.Index
) -> pd.DataFrame:
    """Return each `line` with the `row`s of the round that covers most of it, or nearly all of it.

    A round must cover a third of the line, except in `dead_ends`, where it goes only as far as its bins need.
    """
    rounds = pd.MultiIndex.from_arrays([current.days, current.table.texts("vehicle")]).factorize()[0]
    pairs = pd.DataFrame({"line": matches.line, "row": matches.row, "rounds": rounds[matches.row]})
    shares = matches.length_m / lines.length_m[matches.line].clip(1e-6)
    votes = pairs.assign(share=shares).groupby(["line", "rounds"], as_index=False)["share"].sum()
    is_largest = np.isin(
        np.arange(len(votes)), cheapest(votes["line"].to_numpy(), -votes["share"].to_numpy())
    )
    min_share = np.where(votes["line"].isin(dead_ends), 0, 1 / 3)
    return pairs.merge(votes[votes["share"] >= np.where(is_largest, min_share, 0.9)])[["line", "row"]]


def _crs(table: Table, scenario: Scenario) -> str | None:
    """Return the CRS of the addresses for a table that has none of its own, or else None."""
    return scenario.demand.addresses_crs if table.geometry is None else None


def _line_matches(matches: Overlap, shapes: Shapes, has_days: BoolArray) -> Overlap:
    """Return the matches of the rows that have days, and that are lines or have no shape."""
    kept = (has_days & np.isin(shapely.get_dimensions(shapes), (-1, 1)))[matches.row]
    return Overlap(matches.row[kept], matches.line[kept], matches.length_m[kept], matches.found)


def _at_points(homes: pd.DataFrame, points: pd.DataFrame, same_kerb: bool) -> pd.DataFrame:
    """Pair each home with the rows of the nearest point at its address, or anywhere on the `same_kerb`."""

    def coordinates(each: pd.DataFrame) -> np.ndarray:
        # The third coordinate keeps segments apart, and makes a point across the street the second choice.
        kerb = 1e6 * each["segment"] + np.where(each["left"], 100, 0) if same_kerb else np.zeros(len(each))
        return np.column_stack([each["x"], each["y"], kerb]).astype(float)

    spots, spot = np.unique(coordinates(points), axis=0, return_inverse=True)
    nearest = KDTree(spots).query(
        coordinates(homes), distance_upper_bound=1e5 if same_kerb else SAME_ADDRESS_M
    )[1]
    rows = pd.DataFrame({"spot": spot, "row": points["row"].to_numpy()})
    return pd.DataFrame({"home": np.arange(len(homes)), "spot": nearest}).merge(rows)


def _on_lines(segments: "pd.Series[int]", rows: pd.DataFrame) -> pd.DataFrame:
    """Pair each home with the rows of its segment."""
    return pd.DataFrame({"home": np.arange(len(segments)), "line": segments.to_numpy()}).merge(rows)


def _in_zones(homes: pd.DataFrame, shapes: Shapes) -> pd.DataFrame:
    """Pair each home with the rows whose polygons contain it."""
    zones = np.flatnonzero(shapely.get_dimensions(shapes) == 2)
    zone, home = shapely.STRtree(points_of(homes)).query(shapely.make_valid(shapes[zones]), "intersects")
    return pd.DataFrame({"home": home, "row": zones[zone]})


def _first_match(*sources: pd.DataFrame) -> pd.DataFrame:
    """Return each home's rows from the first source that has any."""
    pairs = pd.concat([source[["home", "row"]].assign(rank=rank) for rank, source in enumerate(sources)])
    return pairs[pairs["rank"] == pairs.groupby("home")["rank"].transform("min")]
