"""Sets the households inside each of today's polygons to the total that its row gives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.geodesy import Shapes
from pcarp_adapters.messages import counted
from pcarp_adapters.tables.positions import positions
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.households.estimation.frontage import SPACING_M
from pcarp_gis.demand.households.homes import Homes, home_table, points_of
from pcarp_gis.demand.households.snapping import KERB_M, Snapper
from pcarp_gis.demand.households.totals import scaled
from pcarp_gis.demand.street_lines import cheapest, sample
from pcarp_solver.arrays import FloatArray, IntArray

MAX_HOUSEHOLDS = 5_000_000
ESTIMATED_SHARE = 0.2
"""An estimate gets a warning if more than this share of the households is outside the polygons."""


def with_zone_totals(homes: Homes, table: Table, snapper: Snapper) -> Homes:
    """Return the homes, scaled within each polygon of today's layer that has `households`.

    Polygons of one round that repeat one figure share it. Where polygons overlap, the smaller one counts.
    """
    if "households" not in table or (table.geometry is None and "wkt" not in table):
        return homes
    table = table.select(~table.cells.index.duplicated())  # A row is repeated for each of its streams.
    shapes = snapper.lines.project(positions(table, snapper.lines.bounds, all_may_miss=True))
    is_polygon = shapely.get_dimensions(shapes) == 2
    table, shapes = table.select(is_polygon), shapely.make_valid(shapes[is_polygon])
    totals = table.numbers("households", most=MAX_HOUSEHOLDS)
    warnings = []
    if (totals == 0).any():  # Exports write 0 for a missing figure, and a round has somebody to serve.
        warnings.append(
            f"{table.where(totals == 0)}: {table.headers['households']} is 0, so the households there are "
            "not taken from it. Give the real number, or delete the polygon."
        )
    table, shapes, totals = table.select(totals > 0), shapes[totals > 0], totals[totals > 0]
    if not len(table):
        return replace(homes, warnings=(*homes.warnings, *warnings))
    zone_of_row = _zones(table, totals)

    counts = homes.table["households"].to_numpy()
    occupied = zone_of_row[_containing(shapes, homes.table[counts > 0])[1]]
    rows = pd.concat([homes.table, _kerb_homes(shapes[~np.isin(zone_of_row, occupied)], snapper)])
    rows = rows.reset_index(drop=True)
    home, row = _containing(shapes, rows)
    smallest = cheapest(home, shapely.area(shapes)[row], row)
    home, zone = home[smallest], zone_of_row[row[smallest]]
    found = np.bincount(zone, rows["households"].to_numpy()[home], len(totals))
    factor = np.ones(len(rows))
    factor[home] = np.divide(totals, found, out=np.ones(len(totals)), where=found > 0)[zone]
    if (empty := ~np.isin(zone_of_row, zone_of_row[row])).any():
        warnings.append(
            f"{table.where(empty)}: no street to serve lies inside, so these households are left out. Check "
            "that the map and the boundary cover them."
        )
    return _with_account(replace(homes, table=scaled(rows, factor)), totals[found > 0].sum(), table, warnings)


def _zones(table: Table, totals: FloatArray) -> IntArray:
    """Return, for each row, the first row with which it shares its total."""
    row = np.arange(len(table))
    rounds = np.array(table.texts("vehicle"), object)
    keys = [totals, np.array(table.texts("days"), object), rounds, np.where(rounds == "", row, -1)]
    return np.asarray(pd.Series(row).groupby(keys).transform("first"))


def _containing(shapes: Shapes, homes: pd.DataFrame) -> tuple[IntArray, IntArray]:
    """Return each pair of a home and a polygon that contains it."""
    row, home = shapely.STRtree(points_of(homes)).query(shapes, "intersects")
    return home, row


def _kerb_homes(shapes: Shapes, snapper: Snapper) -> pd.DataFrame:
    """Return homes at even steps along both kerbs of the streets within some polygons."""
    near = np.unique(snapper.lines.tree.query(shapes, "dwithin", KERB_M)[1])
    segments = near[snapper.is_street[near] & (snapper.penalty_m[near] == 0)]
    points = sample(snapper.lines.shapes[segments], SPACING_M)
    point, left = np.repeat(np.arange(len(points.line)), 2), np.tile([True, False], len(points.line))
    xy = points.xy[point] + points.heading[point, ::-1] * [-1, 1] * np.where(left, KERB_M, -KERB_M)[:, None]
    homes = home_table(xy, 1, 1, segment=segments[points.line[point]], left=left, guessed=True)
    return homes.iloc[np.unique(_containing(shapes, homes)[0])]


def _with_account(homes: Homes, stated: float, table: Table, warnings: list[str]) -> Homes:
    """Return the homes with a note on the totals, and without what was said of an estimate they replace."""
    total = homes.table["households"].sum()
    note = (
        f"The polygons of {table.path.name} give {counted(stated, 'household')}, spread over their streets."
    )
    if round(total - stated):
        note += f" Outside them there are {total - stated:,.0f} more."
    if homes.most is not None:  # Its notes have figures that no longer hold.
        doubt = (
            f"{counted(total - stated, 'household is', 'households are')} outside the polygons with a total, "
            f"and only estimated. If nobody is served there, give {table.path.name} as boundary under [area]."
        )
        is_doubtful = total - stated > ESTIMATED_SHARE * total
        homes = replace(homes, notes=(), warnings=(doubt,) if is_doubtful else (), most=None)
    return replace(homes, notes=(*homes.notes, note), warnings=(*homes.warnings, *warnings))
