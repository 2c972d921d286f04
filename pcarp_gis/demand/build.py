"""Counts the homes of an area, and turns its streets into collection tasks."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import counted
from pcarp_adapters.names import fold
from pcarp_adapters.streets.reversing import Reversing
from pcarp_adapters.streets.types import Streets
from pcarp_adapters.tables.reader import read_table
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.bins import bin_table
from pcarp_gis.demand.editing.cells.day_columns import with_day_columns
from pcarp_gis.demand.editing.cells.stream_cells import NOT_NAMED
from pcarp_gis.demand.editing.current import DATED_COLUMNS, Current, read_current
from pcarp_gis.demand.editing.current_places import keep_kerbs_apart
from pcarp_gis.demand.editing.edits import Edits
from pcarp_gis.demand.editing.measured import MEASURES, TICKET_COLUMNS, measures_in_layer
from pcarp_gis.demand.editing.rules import StreetSettings, apply_edits, ruled_settings
from pcarp_gis.demand.editing.selection import picked_streets
from pcarp_gis.demand.editing.unused import unused_edits
from pcarp_gis.demand.households import addresses
from pcarp_gis.demand.households.estimation.estimate import estimated_homes
from pcarp_gis.demand.households.homes import Homes
from pcarp_gis.demand.households.register_columns import address_ids, with_id_and_note
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.households.stop_columns import Stops, read_stops
from pcarp_gis.demand.households.streams import homes_of_streams
from pcarp_gis.demand.households.totals import with_known_totals, with_stated_households
from pcarp_gis.demand.households.zone_totals import with_zone_totals
from pcarp_gis.demand.own_days import collections_of, schedules
from pcarp_gis.demand.stream_tasks import StreamTasks, TaskMaker
from pcarp_gis.demand.tasks.address_bins import register_of
from pcarp_gis.demand.tasks.dead_ends import DeadEnds, with_shortened_arcs
from pcarp_gis.demand.tasks.kerb_rows import both_kerbs, by_segment
from pcarp_gis.demand.tasks.locations import localities
from pcarp_gis.demand.tasks.splitting import check_task_count
from pcarp_gis.demand.tasks.table import COUNTS, SERVED, CollectionTasks, Pattern, compartment_column
from pcarp_gis.demand.tasks.today import Today
from pcarp_gis.demand.tasks.todays_rounds import TodaysRounds
from pcarp_gis.demand.tasks.unserved import Coverage, Pickups
from pcarp_gis.demand.tasks.warnings import access_warnings
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import BoolArray

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Demand:
    """The homes of an area, and what the rules and edits say of its streets. Sequences are per stream."""

    scenario: Scenario
    streets: Streets
    snapper: Snapper
    addresses: Table | None
    current: Current | None
    homes: Homes
    by_stream: Sequence[Homes]
    settings: Sequence[StreetSettings]
    listed: BoolArray
    """These segments get a row even if nobody lives there."""
    notes: Sequence[str]
    warnings: Sequence[str]


def count_demand(streets: Streets, scenario: Scenario, edits: Edits | None = None) -> Demand:
    """Return the homes of the area, and the settings of its streets for each stream.

    `streets` must already be opened and closed as the edits say.
    """
    segments, snapper = streets.segments, Snapper.of(streets, scenario.demand.walk_m)
    address_table, stops = _read_addresses(scenario)
    current = read_current(scenario, address_table)
    _require_named_columns(
        scenario, [address_table, edits.table if edits else None, current.table if current else None]
    )
    if address_table is None:
        homes = estimated_homes(streets, snapper, scenario.demand)
    else:
        homes = addresses.address_homes(address_table, scenario, snapper, streets.boundary, stops)
    if current and not (current.is_plan or current.is_addresses):
        homes = with_zone_totals(homes, current.table, snapper)
    picked, rule_warnings = picked_streets(streets, snapper, homes.table, scenario)
    settings = [
        ruled_settings(segments, snapper, scenario, stream, picked) for stream in scenario.all_streams
    ]
    listed, covered = snapper.is_street & segments["inside"].to_numpy(), np.zeros(len(segments), bool)
    edit_warnings: list[str] = []
    if edits is not None:
        homes, covered, edit_warnings = _apply_edits(
            homes, settings, listed, edits, streets, snapper, scenario
        )
    if current:
        keep_kerbs_apart(settings, current, homes.table, snapper, segments, scenario)
    if address_table is None and not _homes_matter(settings, listed, scenario):
        homes = replace(homes, notes=(), warnings=(), most=None)
    homes = with_known_totals(homes, covered, scenario)
    by_stream = homes_of_streams(
        homes, stops, scenario, lambda tables: collections_of(tables, settings, address_table, scenario)
    )
    notes = [*(note for part in (homes, *by_stream) for note in part.notes), *(edits.notes if edits else ())]
    warnings = [text for part in (homes, *by_stream) for text in part.warnings]
    warnings += [*rule_warnings, *unused_edits(scenario), *edit_warnings]
    return Demand(
        scenario,
        streets,
        snapper,
        address_table,
        current,
        homes,
        by_stream,
        settings,
        listed,
        notes,
        warnings,
    )


def collection_tasks(demand: Demand, long_reverse_m: float) -> CollectionTasks:
    """Return the tasks of all streams, for trucks that reverse at most `long_reverse_m`."""
    scenario, address_table, homes = demand.scenario, demand.addresses, demand.homes
    reversing = Reversing.of(demand.streets, long_reverse_m)
    snapper, whole = Snapper.of(reversing.cut, scenario.demand.walk_m), reversing.whole
    dead_ends = DeadEnds(reversing, demand.snapper.lines, snapper, scenario)
    settings = [
        of_stream.table.iloc[both_kerbs(whole)].reset_index(drop=True) for of_stream in demand.settings
    ]
    homes_by_stream = [dead_ends.with_cut_segments(of_stream.table) for of_stream in demand.by_stream]
    maker = TaskMaker(scenario, dead_ends, homes_by_stream, settings, demand.listed[whole])
    parts = _tasks_by_stream(maker, demand)
    table, patterns = _joined_tables(parts, scenario)
    table["locality"] = localities(demand.streets.surroundings.places, snapper.lines)[table["segment"]]
    streets, table = with_shortened_arcs(reversing, table)
    segments, served = streets.segments, table["status"] == SERVED
    log.info(
        "%d of %d segments give %d tasks", table["segment"][served].nunique(), len(segments), served.sum()
    )

    lines = np.where(served, streets.arc_lines[table["arc"]], segments.geometry.to_numpy()[table["segment"]])
    spread = np.zeros(0, bool) if address_table is None else homes.listed["spread"].to_numpy()
    bins, register = bin_table(parts.values(), spread, snapper.lines), None
    if address_table is not None:
        register = register_of(
            address_table, homes.listed, bins, table, homes_by_stream, segments, snapper, scenario
        )
    if not (bins["bins"].notna() | ((bins["stops"] > 0) & (bins["households"] == 0))).any():
        table[list(COUNTS)] = np.nan
    located = homes.table.query("segment >= 0")
    serves_all = by_segment(np.any([of_stream["serve"] == "all" for of_stream in settings], axis=0))
    tasks = CollectionTasks(
        gpd.GeoDataFrame(table, geometry=lines, crs=segments.crs),
        patterns,
        streets,
        dead_ends.survey(dead_ends.with_cut_segments(homes.table), serves_all),
        residents=np.bincount(located["segment"], located["households"], len(demand.listed)).astype(float),
        coverage=_coverage(homes, address_table, maker, parts),
        bins=bins,
        register=register,
        most_households=homes.most,
        notes=(*demand.notes, *_walking_notes(parts, scenario)),
        warnings=tuple(demand.warnings),
    )
    tasks = _with_current(tasks, demand.current, maker, parts) if demand.current else tasks
    return replace(tasks, warnings=(*tasks.warnings, *access_warnings(tasks, scenario)))


def _homes_matter(settings: Sequence[StreetSettings], listed: BoolArray, scenario: Scenario) -> bool:
    """Return whether homes decide any load or visit. In sweeping or gritting they usually do not."""
    by_length = all(stream.demand.kg_per_km for stream in scenario.all_streams)
    return not by_length or any(
        by_segment(ruled.table["serve"] == "homes")[listed].any() for ruled in settings
    )


def _tasks_by_stream(maker: TaskMaker, demand: Demand) -> dict[int, StreamTasks]:
    """Return the tasks of each stream that has rounds, by the stream's index."""
    scenario, whole = maker.scenario, maker.dead_ends.reversing.whole
    kerbs = {
        index: maker.kerbs(index) for index, each in enumerate(scenario.all_streams) if not each.carried_by
    }
    homes = {index: each.homes for index, each in kerbs.items()}
    days = schedules(homes, demand.settings, whole, demand.addresses, scenario)
    parts, count = {}, 0
    for index in kerbs:
        parts[index] = maker.tasks(index, kerbs[index], days[index])
        count += int((parts[index].table["status"] == SERVED).sum())
        check_task_count(count, maker.scenario)
    return parts


def _apply_edits(
    homes: Homes,
    settings: Sequence[StreetSettings],
    listed: BoolArray,
    edits: Edits,
    streets: Streets,
    snapper: Snapper,
    scenario: Scenario,
) -> tuple[Homes, BoolArray, list[str]]:
    """Apply the edits, changing `settings` and `listed` in place.

    Return the edited homes, the segments whose households the edits state, and warnings.
    """
    warnings: list[str] = []
    general = edits.of_stream(NOT_NAMED, sets_days=True)
    placed = general.place(streets.segments, snapper, homes.table, scenario)
    for index, stream in enumerate(scenario.all_streams):
        stream_edits = edits.of_stream(index, sets_days=stream.follows is None)
        places = placed
        if (stream_edits.stream == index).any():
            places = stream_edits.place(streets.segments, snapper, homes.table, scenario)
        apply_edits(settings[index], stream_edits, places, scenario)
        listed[places.matches.line] = True
        warnings += places.warnings
    stated, covered = general.households(placed, snapper.lines)
    return (
        with_stated_households(homes, stated, covered, snapper.lines),
        covered > 0,
        list(dict.fromkeys(warnings)),
    )


def _joined_tables(
    parts: Mapping[int, StreamTasks], scenario: Scenario
) -> tuple[pd.DataFrame, tuple[Pattern, ...]]:
    """Return the tasks of all streams as one table, and the patterns that it refers to."""
    tables, patterns = [], list[Pattern]()
    compartments = {
        compartment_column(index): 0.0
        for index, stream in enumerate(scenario.all_streams)
        if stream.carried_by
    }
    for table, own_patterns, *_ in parts.values():
        pattern = table["pattern"].where(table["pattern"] < 0, table["pattern"] + len(patterns))
        tables.append(
            table.assign(pattern=pattern, **{name: 0.0 for name in compartments if name not in table})
        )
        patterns += own_patterns
    return pd.concat(tables, ignore_index=True), tuple(patterns)


def _coverage(
    homes: Homes, address_table: Table | None, maker: TaskMaker, parts: Mapping[int, StreamTasks]
) -> Coverage:
    pickups, offset = {}, 0
    for index, part in parts.items():
        pickups[index] = Pickups.of(part.at_kerbs, offset)
        offset += len(part.table)
    ids = np.array([*(address_ids(address_table) if address_table else ()), None], object)[
        homes.table["row"].to_numpy(int)
    ]
    by_stream = list(zip(maker.homes, maker.settings, strict=True))
    return Coverage.of(
        homes.table.assign(id=ids), maker.scenario.all_streams, by_stream, pickups, maker.snapper
    )


def _walking_notes(parts: Mapping[int, StreamTasks], scenario: Scenario) -> Iterator[str]:
    """Yield a note on the households that bring their bins to another street, in the stream with most."""
    walking = 0.0
    for index, part in parts.items():
        if not scenario.all_streams[index].demand.kg_per_km:
            homes = part.at_kerbs
            brings_bin = (homes["segment"] != homes["front"]) & ~homes["fetched"]
            walking = max(walking, homes["households"][brings_bin].sum())
    if walking:
        yield (
            f"{counted(walking, 'household brings its bins', 'households bring their bins')} to another "
            "street, because the truck cannot enter theirs."
        )


def _with_current(
    tasks: CollectionTasks,
    current: Current,
    maker: TaskMaker,
    parts: Mapping[int, StreamTasks],
) -> CollectionTasks:
    """Return the tasks with the days and rounds that their households have today."""
    given, warnings = current.by_stream(maker.scenario)
    todays_days: list[pd.DataFrame] = []
    todays_rounds: list[tuple[TodaysRounds, int]] = []
    first_row = 0
    for index, part in parts.items():
        if index in given:
            today, rounds, stream_warnings = maker.today(index, part, given[index])
            todays_days.append(today.table)
            warnings += stream_warnings
            if rounds:
                todays_rounds.append((rounds, first_row))
        first_row += len(part.table)
    all_rounds = TodaysRounds.join(todays_rounds) if todays_rounds else None
    if all_rounds and all_rounds.disputed >= 0.5 and "task" not in current.table:
        warnings.append(
            f"{current.table.path.name} puts {counted(all_rounds.disputed, 'household')} on several rounds "
            "at once. Each is taken to be on the one whose other homes are nearest."
        )
    return replace(
        tasks,
        today=Today(pd.concat(todays_days, ignore_index=True)) if todays_days else None,
        rounds=all_rounds,
        measured=measures_in_layer(current.table, current.listed),
        notes=(*tasks.notes, *(() if current.is_plan or current.is_addresses else current.table.account)),
        warnings=(*tasks.warnings, *dict.fromkeys(warnings)),
    )


def _read_addresses(scenario: Scenario) -> tuple[Table | None, Stops]:
    """Return the user's address table, or None, and what its rows say of their stops."""
    if (path := scenario.demand.addresses) is None:
        for number, stream in enumerate(scenario.streams, 1):
            if stream.column:
                raise InputError(
                    f"{scenario.source}, [[streams]] {number}: column names a column of the addresses, and "
                    "there are none. Give addresses under [demand], or remove it."
                )
        return None, Stops.none(len(scenario.all_streams))
    has_days = path == scenario.service.current
    table = read_table(
        path, addresses.COLUMNS | (DATED_COLUMNS if has_days else {}), "addresses", scenario.columns.named
    )
    table = with_id_and_note(table, scenario.columns.named)
    return read_stops(with_day_columns(table, scenario, dates=True) if has_days else table, scenario)


def _require_named_columns(scenario: Scenario, tables: Sequence[Table | None]) -> None:
    """Refuse a header under [columns] that none of the user's tables has."""
    read = [table for table in tables if table is not None]
    measured_columns = (*DATED_COLUMNS, *MEASURES, *TICKET_COLUMNS) if scenario.service.measured else ()
    for column, header in scenario.columns.named.items():
        if (
            column.split()[0] not in ("sheet", "ignore", *measured_columns)
            and read
            and all(fold(table.headers.get(column)) != fold(header) for table in read)
        ):
            raise InputError(
                f"{scenario.source}, [columns]: {column} is {header!r}, but no table that takes {column} "
                f"has such a column. {' '.join(table.account[0] for table in read)}"
            )
