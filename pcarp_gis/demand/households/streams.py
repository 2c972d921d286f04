"""Works out which homes have each stream, and how much of it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pcarp_adapters.messages import counted
from pcarp_gis.demand.households.homes import Homes
from pcarp_gis.demand.households.stop_columns import Stops
from pcarp_gis.demand.households.totals import with_known_tonnes
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.streams import Stream
from pcarp_solver.arrays import BoolArray, FloatArray, IntArray


def homes_of_streams(
    homes: Homes,
    stops: Stops,
    scenario: Scenario,
    count_collections: Callable[[Sequence[pd.DataFrame]], Sequence[IntArray]],
) -> list[Homes]:
    """Return the homes of each stream, with only that stream's notes and warnings.

    `count_collections` takes the homes of all streams, and says how often in the horizon each is collected.
    """
    streams, table = scenario.all_streams, homes.table
    common, *own = (
        each.reindex(table["row"]).set_axis(table.index) for each in (stops.common, *stops.by_stream)
    )
    has_bin = _who_has_bins(table, own)
    tables = [
        _as_stops(table, common, own[index], has_bin[index]).assign(
            frequency=_own_frequency(index, streams, common, own, has_bin)
        )
        for index in range(len(streams))
    ]
    has_sizes = any(each["litres"].notna().any() for each in tables)
    collections = count_collections(tables) if has_sizes else np.ones((len(streams), len(table)), int)
    # A weight that names no stream is shared by the address's streams, by their rates.
    rates = has_bin * [
        [0 if each.demand.kg_per_km else each.demand.kg_per_household_week] for each in streams
    ]
    shares = rates / rates.sum(axis=0).clip(min=1e-9)
    by_stream = []
    for index, stream in enumerate(streams):
        given_kg = (own[index]["kg"] * table["share"]).fillna(table["kg"] * shares[index])
        per_week = collections[index] * 7 / scenario.calendar.days
        kg = given_kg.fillna(_estimated_kg(tables[index], own[index], per_week, stream))
        notes = _chosen_note(stream, stops.by_stream[index])
        of_stream = replace(
            homes, table=tables[index].assign(kg=kg * has_bin[index]), notes=notes, warnings=()
        )
        by_stream.append(with_known_tonnes(of_stream, stream, scenario))
    return by_stream


def _who_has_bins(homes: pd.DataFrame, own: Sequence[pd.DataFrame]) -> BoolArray:
    """Return whether each home has each stream, with a row for each stream.

    A stream's own columns decide. Where it has none, everyone has it, except an address with no household
    that names the streams it has.
    """
    chosen, kg = (np.array([each[column] for each in own]) for column in ("chosen", "kg"))
    names_streams = (chosen == 1).any(axis=0) | ((kg > 0).any(axis=0) & ~(homes["kg"] > 0).to_numpy())
    by_default = (kg > 0) | (homes["households"] > 0).to_numpy() | ~names_streams
    return np.asarray(np.where(np.isnan(chosen), by_default, chosen == 1) & (kg != 0))


def _as_stops(
    homes: pd.DataFrame, common: pd.DataFrame, own: pd.DataFrame, has_bin: BoolArray
) -> pd.DataFrame:
    """Return the homes with one stream's bins and times. 0 bins or litres count as not given."""
    given = own[["bins", "litres", "stop_s"]].fillna(common).where(pd.Series(has_bin, homes.index), axis=0)
    litres = given["litres"].where(given["litres"] > 0)
    return homes.assign(
        has_bin=has_bin,
        households=homes["households"].where(has_bin, 0),
        stops=homes["stops"].where(has_bin, 0),
        bins=given["bins"].where(given["bins"] > 0) * homes["share"],
        litres=litres,
        stop_s=given["stop_s"] * homes["share"],
    )


def _own_frequency(
    index: int,
    streams: Sequence[Stream],
    common: pd.DataFrame,
    own: Sequence[pd.DataFrame],
    has_bin: BoolArray,
) -> IntArray:
    """Return each home's own collections of a stream per horizon, or 0.

    A frequency that names no stream is not for one that takes its days from another stream of that home.
    """
    stream = streams[index]
    general = (
        common["frequency"] if stream.follows is None else common["frequency"].mask(has_bin[stream.follows])
    )
    is_visited = has_bin[[index, *stream.carries]].any(axis=0)
    return np.asarray(own[index]["frequency"].fillna(general).where(is_visited).fillna(0), np.int64)


def _estimated_kg(
    homes: pd.DataFrame, own: pd.DataFrame, collections_per_week: FloatArray, stream: Stream
) -> "pd.Series[float]":
    """Return the weekly kg of homes that give none: by the size of their bins, or else by households.

    A bin counts as a household where there is none, or where the stream's own column gives more bins.
    """
    demand, bins = stream.demand, homes["bins"].fillna(homes["stops"])
    per_collection = bins * homes["litres"] / 1000 * demand.bin_kg_per_m3
    by_size = per_collection * collections_per_week if demand.accumulates else per_collection
    counts_bins = (homes["households"] == 0) | (own["bins"] > 0)
    households = homes["households"].mask(counts_bins & (bins > homes["households"]), bins)
    return by_size.fillna(households * demand.kg_per_household_week)


def _chosen_note(stream: Stream, own: pd.DataFrame) -> tuple[str, ...]:
    if own["chosen"].isna().all():
        return ()
    chosen = counted(own["chosen"].sum(), "address has", "addresses have")
    return (f"{chosen} {stream.name}, of {len(own):,} in the file.",)
