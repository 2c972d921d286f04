"""Adds what residents need to find their street, and crews to find bins that come from another street."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pcarp_adapters.names import StreetNames
from pcarp_gis.demand.street_lines import StreetLines
from pcarp_gis.demand.tasks.sides import tasks_of_sides
from pcarp_gis.text.brought_bins import brought_text

RELATIVE_RADIUS = {"city": 4.0, "town": 2.5, "municipality": 2.5, "village": 1.0}
"""A settlement that is mapped as a point extends this many times as far as a village."""


def with_location_columns(
    table: pd.DataFrame, homes: pd.DataFrame, segments: pd.DataFrame, names: StreetNames
) -> pd.DataFrame:
    """Return the tasks with the columns `place`, `bins_to`, `bins_from` and `fetch_from`."""
    homes = homes[homes["segment"] >= 0]
    address_name = homes["street"].where(homes["street"] != "", homes["place"])
    votes = (
        homes.assign(called=address_name)[address_name != ""]
        .groupby(["front", "called"], as_index=False)["households"]
        .sum()
    )
    place = votes.sort_values("households", kind="stable").groupby("front")["called"].last()

    walkers = homes[homes["segment"] != homes["front"]]
    ways = walkers.drop_duplicates(["front", "segment"]).sort_values("segment")
    bins_to = ways["segment"].astype(str).groupby(ways["front"]).agg(",".join)

    first, _, _ = tasks_of_sides(table, homes, len(segments))
    # An address whose street is no road, such as a footpath, has its bin on the nearest road too.
    street, front = homes["street"], homes["front"].map(segments["name"])
    on_paths = street.isin([name for name in street.unique() if name and not len(names.alike(name))])
    on_paths &= front.notna() | (street != homes["front"].map(place))
    brought = homes.assign(
        row=first[homes["segment"], homes["left"].astype(int)], name=front.mask(on_paths).fillna(address_name)
    )[(on_paths | (homes["segment"] != homes["front"])) & (homes["households"] > 0)]

    def by_row(chosen: pd.DataFrame) -> pd.Index:
        streets: dict[int, dict[str, float]] = {}
        for (row, name), households in chosen.groupby(["row", "name"])["households"].sum().to_dict().items():
            streets.setdefault(row, {})[name] = households
        return table.index.map({row: brought_text(by_name) for row, by_name in streets.items()}.get)

    return table.assign(
        place=table["segment"].map(place).where(table["street"].isna()),
        bins_to=table["segment"].map(bins_to),
        bins_from=by_row(brought[~brought["fetched"]]),
        fetch_from=by_row(brought[brought["fetched"]]),
    )


def localities(places: GeoDataFrame, lines: StreetLines) -> np.ndarray:
    """Return the village or part of town of each line, or None.

    That is the smallest named area around it. Where that area holds several settlements, or there is none,
    it is the nearest of them.
    """
    places = places[places["name"].notna()]
    shapes, names = lines.project(places.geometry), np.array([*places["name"], None], object)
    is_point, middles = shapely.get_dimensions(shapes) == 0, lines.middles
    found, tree = np.full(len(middles), -1), shapely.STRtree(middles)
    largest_first = np.argsort(-shapely.area(shapes), kind="stable")
    for area in largest_first[~is_point[largest_first]]:
        found[tree.query(shapes[area], "intersects")] = area

    points, radius = np.flatnonzero(is_point), places["place"].map(RELATIVE_RADIUS).fillna(1).to_numpy(float)
    for area, in_area in pd.Series(found).groupby(found.copy()).indices.items():
        within = points if area < 0 else points[shapely.intersects(shapes[area], shapes[points])]
        if len(within) >= (1 if area < 0 else 2):
            relative_distance = shapely.distance(middles[in_area, None], shapes[within]) / radius[within]
            found[in_area] = within[relative_distance.argmin(axis=1)]
    return np.asarray(names[found])
