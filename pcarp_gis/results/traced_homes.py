"""Makes a new plan's table of homes, from the bins that its tasks collect."""

import numpy as np
import pandas as pd
from pyproj import Transformer

from pcarp_adapters.geodesy import WGS84
from pcarp_adapters.names import street_key
from pcarp_gis.demand.households.register import UNPLACED
from pcarp_gis.demand.tasks.table import UNREACHABLE, CollectionTasks, compartment_column
from pcarp_gis.results.homes import categories, distinct_rows, home_rows, homes_of_streets, street_labels
from pcarp_gis.scenario import Scenario
from pcarp_gis.text.wording import plain
from pcarp_solver.arrays import IntArray


def traced_homes(tasks: CollectionTasks, streets: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Return the rows of all homes, followed by rows for the pieces of street on which none lives.

    `streets` is the plan's layer, with a row for each row of the tasks.
    """
    homes = _known_homes(tasks, streets, scenario)
    pieces = homes_of_streets(streets)
    pieces = pieces[~pieces["front"].isin(homes["front"][homes["street"] == ""].unique())]
    # The layer names paths whose bins are brought to a kerb. Their homes are known, and need no stand-in.
    labels = pd.Series(street_labels(streets), streets["task"].to_numpy())
    pieces = pieces[pieces["street"].to_numpy(object) == labels[pieces["front"]].to_numpy()]
    pieces = pieces.assign(street="", households=0.0, home=pieces["home"] + len(tasks.coverage.homes))
    columns = {name: np.append(homes[name].to_numpy(), pieces[name].to_numpy()) for name in homes}
    return home_rows(len(homes) + len(pieces), **columns)


def _known_homes(tasks: CollectionTasks, streets: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    bins = tasks.bins.assign(also=_compartments(tasks.bins, scenario))
    has_waste = (bins["households"] > 0) | (bins["kg"] > 0) | (bins["also"] != "")
    bins = bins[(bins["has_bin"] | (bins["also"] != "")) & (has_waste | (bins["task_row"] >= 0))]
    kerb = bins["task_row"].to_numpy(int)
    front = _front_rows(bins, tasks.table)
    labels = np.append(street_labels(streets), "")
    street = _street_names(bins.assign(label=categories(labels).take(front)), tasks.streets.segments)
    # The end of a drive is where any bin stands. That of a path with its own name is a collection point.
    is_elsewhere = np.where(front == kerb, np.asarray(street) != labels[kerb], bins["walked"])
    to_degrees = Transformer.from_crs(tasks.coverage.crs, WGS84, always_xy=True)
    lon, lat = np.round(to_degrees.transform(bins["x"].to_numpy(float), bins["y"].to_numpy(float)), 7)
    is_placed, task_ids = (bins["unplaced"] == "").to_numpy(), categories(np.append(streets["task"], ""))
    return home_rows(
        len(bins),
        stream=categories(np.array([stream.name for stream in scenario.all_streams], object)).take(
            bins["stream_index"].to_numpy(int)
        ),
        street=np.where(np.asarray(street) == labels[front], "", street),
        number=categories(bins["number"]).map(plain, na_action=None),
        lon=np.where(is_placed, lon, np.nan),
        lat=np.where(is_placed, lat, np.nan),
        front=task_ids.take(front),
        task=task_ids.take(kerb),
        brought=is_elsewhere & (kerb >= 0) & ~bins["fetched"],
        bin_lon=bins["lon"],
        bin_lat=bins["lat"],
        status=categories(np.array(["", UNREACHABLE, UNPLACED], object)).take((kerb < 0) * (2 - is_placed)),
        reason=np.where(kerb >= 0, "", np.where(is_placed, tasks.coverage.too_far, bins["unplaced"])),
        stops=bins["stops"],
        bins=bins["bins"].fillna(0),
        **{column: bins[column] for column in ("home", "also", "households")},
    )


def _compartments(bins: pd.DataFrame, scenario: Scenario) -> pd.Categorical:
    """Return the names of the streams that each home has in compartments, such as `Food, Glass`."""
    names = {compartment_column(index): stream.name for index, stream in enumerate(scenario.all_streams)}
    has_stream = bins[[column for column in names if column in bins]] > 0
    if has_stream.columns.empty:
        return categories(np.full(len(bins), "", object))
    number, cases = distinct_rows(has_stream, list(has_stream))
    texts = [", ".join(str(names[column]) for column in cases.columns[row]) for row in cases.to_numpy()]
    return categories(np.array(texts, object)).take(number)


def _front_rows(bins: pd.DataFrame, table: pd.DataFrame) -> IntArray:
    """Return the row of the tasks on which each home lives. A drive has none, so its kerb's row is taken."""
    keys = ["stream_index", "segment"]
    first = pd.Series(np.arange(len(table)), pd.MultiIndex.from_frame(table[keys])).groupby(keys).first()
    own = first.reindex(pd.MultiIndex.from_frame(bins[["stream_index", "front"]]), fill_value=-1).to_numpy()
    return np.asarray(np.where((bins["front"] == bins["segment"]) | (own < 0), bins["task_row"], own))


def _street_names(bins: pd.DataFrame, segments: pd.DataFrame) -> pd.Categorical:
    """Return the street of each home's address, spelt as on the map, or else its own street's `label`."""
    on_map = {street_key(name): plain(name) for name in segments["name"].dropna().unique()}
    names_of_segment = [*segments["names"], ()]

    def name(street: str, place: str, front: int, label: str) -> str:
        key, names = street_key(street), names_of_segment[front]
        if names and (not street or key in map(street_key, names)):
            return plain(names[0])
        return on_map.get(key) or plain(street) or plain(place) or label

    columns = ["street", "place", "front", "label"]
    number, cases = distinct_rows(bins[columns], columns)
    return categories(np.array([name(*case) for case in cases.itertuples(index=False)], object)).take(number)
