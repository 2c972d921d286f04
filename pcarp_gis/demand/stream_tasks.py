"""Makes the tasks of one stream."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.reasons import REASON_COLUMNS, Reason, Why
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.editing.current import Current
from pcarp_gis.demand.editing.current_days import todays_days, todays_rounds
from pcarp_gis.demand.editing.current_homes import rows_of_homes
from pcarp_gis.demand.households.homes import has_waste, home_table
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.households.walking import Walks
from pcarp_gis.demand.own_days import Schedule
from pcarp_gis.demand.tasks.dead_ends import DeadEnds
from pcarp_gis.demand.tasks.kerb_rows import by_segment, kerb_rows
from pcarp_gis.demand.tasks.kerb_settings import days_units, segment_settings, with_kerb_settings
from pcarp_gis.demand.tasks.listing import task_table
from pcarp_gis.demand.tasks.locations import with_location_columns
from pcarp_gis.demand.tasks.naming import street_names
from pcarp_gis.demand.tasks.sides import WORK, is_split, passes, tasks_of_sides
from pcarp_gis.demand.tasks.splitting import split_heavy_tasks
from pcarp_gis.demand.tasks.table import COUNTS, EMPTY, SERVED, UNREACHABLE, Pattern, compartment_column
from pcarp_gis.demand.tasks.today import Today, segment_stream_keys
from pcarp_gis.demand.tasks.todays_rounds import TodaysRounds
from pcarp_gis.demand.tasks.unserved import too_far_reason
from pcarp_gis.demand.tasks.warnings import is_cut_off
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.service import TimesSection
from pcarp_gis.scenario.sizes import sizes_of
from pcarp_solver.arrays import BoolArray, FloatArray

SCHEDULE_SHIFT = 40
"""A key of a segment and a stream has the number of its `Schedule` from this bit on."""


class Kerbs(NamedTuple):
    """The streets that one stream's trucks can reach, and its homes with their bins at those kerbs."""

    streets: Streets
    collected: BoolArray
    walks: Walks
    homes: pd.DataFrame


class StreamTasks(NamedTuple):
    """The tasks of one stream, and the homes that they collect."""

    table: pd.DataFrame
    patterns: tuple[Pattern, ...]
    at_kerbs: pd.DataFrame
    """These are all homes, in their order. Each has these further columns.

    - `home`: its position
    - `segment`, `left`: where its bin is collected; `front`, `front_left`: where it lives
    - `first`, `pieces`, `opposite`: its rows of `table`, as `tasks_of_sides` gives them
    - `own_days`, `days_key`: as on those rows
    """
    walks: Walks


@dataclass(frozen=True, eq=False)
class TaskMaker:
    """Makes the tasks of each stream. `homes` and `settings` have one table per stream.

    A table of settings has a row for each kerb.
    """

    scenario: Scenario
    dead_ends: DeadEnds
    homes: Sequence[pd.DataFrame]
    settings: Sequence[pd.DataFrame]
    listed: BoolArray
    """These segments get a row even if nobody lives there."""

    @property
    def streets(self) -> Streets:
        return self.dead_ends.reversing.within_reach

    @property
    def snapper(self) -> Snapper:
        return self.dead_ends.snapper

    def kerbs(self, stream_index: int) -> Kerbs:
        """Return the streets that a stream is collected on, and where each home puts its bin."""
        scenario, sizes = self.scenario, sizes_of(self.scenario)
        streets = self.streets.for_sizes(
            sizes[truck_type]
            for truck_type in scenario.all_streams[stream_index].trucks
            if scenario.all_trucks[truck_type].count != 0
        )
        reachable = (streets.segments[["forward_arc", "backward_arc"]] >= 0).any(axis=1).to_numpy()
        is_wanted = by_segment(self.settings[stream_index]["serve"] != "none")
        walks = Walks(streets, self.snapper, stranded=~reachable & is_wanted, collected=reachable & is_wanted)
        homes = self._with_compartments(stream_index).reset_index(drop=True)
        homes = homes.assign(home=homes.index, front=homes["segment"], front_left=homes["left"])
        return Kerbs(streets, reachable & is_wanted, walks, walks.to_kerbs(homes))

    def tasks(self, stream_index: int, kerbs: Kerbs, schedules: Sequence[Schedule]) -> StreamTasks:
        """Return the tasks of one stream, and a row for each street that it does not serve."""
        scenario, stream = self.scenario, self.scenario.all_streams[stream_index]
        parts = [self._of_schedule(stream_index, kerbs, each) for each in schedules]
        with_own_days = [segment for table, _ in parts[1:] for segment in table["segment"]]
        tables, homes, patterns = list[pd.DataFrame](), [], list[Pattern]()
        for number, (schedule, (table, at_kerbs)) in enumerate(zip(schedules, parts, strict=True)):
            if not schedule.label:
                table = table[(table["status"] != EMPTY) | ~table["segment"].isin(with_own_days)]
            served, shift = table["status"] == SERVED, number << SCHEDULE_SHIFT
            table = table.assign(
                group=np.where(
                    served, segment_stream_keys(table["group"], schedule.days.link_group) + shift, -1
                ),
                pattern=np.where(served, table["pattern"] + len(patterns), -1),
            )
            at_kerbs = _with_task_rows(at_kerbs, table, len(kerbs.collected), sum(map(len, tables)))
            for rows, left in (
                (table, table["side"] == "left"),
                (at_kerbs, at_kerbs["left"] ^ at_kerbs["opposite"]),
            ):
                units = days_units(rows["segment"], left, schedule.days.pattern)
                rows["days_key"] = segment_stream_keys(units, stream_index) + shift
                rows["own_days"] = schedule.label
            tables.append(table)
            homes.append(at_kerbs)
            patterns += schedule.days.patterns
        table, at_kerbs = pd.concat(tables, ignore_index=True), pd.concat(homes).sort_index()
        if not (table["status"] == SERVED).any():
            what = f"no {stream.name}" if stream.name else "nothing"
            why = _why_nothing_is_served(table, at_kerbs, self.snapper)
            raise InputError(f"{scenario.source}: there is {what} to collect in {kerbs.streets.name}. {why}")
        table = table.assign(
            task=f"{stream.name}/" + table["task"] if stream.name else table["task"],
            stream=pd.Series([stream.name] * len(table), dtype=object),
            stream_index=stream_index,
        )
        return StreamTasks(table, tuple(patterns), at_kerbs, kerbs.walks)

    def _of_schedule(
        self, stream_index: int, kerbs: Kerbs, schedule: Schedule
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the tasks for the homes of one schedule, and those homes at the kerbs that collect them."""
        scenario, stream = self.scenario, self.scenario.all_streams[stream_index]
        of_kerbs, listed = self.settings[stream_index].assign(pattern=schedule.days.pattern), self.listed
        if schedule.label:
            of_kerbs["serve"], listed = of_kerbs["serve"].replace("all", "homes"), np.zeros_like(listed)
        settings = segment_settings(of_kerbs)
        streets, collected = kerbs.streets, kerbs.collected
        segments, serves_all = streets.segments, settings["serve"].to_numpy() == "all"
        compartments = [compartment_column(index) for index in stream.carries]
        columns = [*WORK, *COUNTS, *compartments]
        reverse_points = self.dead_ends.reverse_points(kerbs.homes[schedule.homes], settings, collected)
        at_kerbs = reverse_points.homes
        work = side_work(at_kerbs, len(segments), stream.times, compartments)
        split = is_split(segments, settings["sides"])
        needed = passes(
            streets, np.where(collected[:, None, None], work, 0), split, collected & serves_all, columns
        )
        table = task_table(
            segments,
            settings,
            needed,
            pd.DataFrame(work.sum(axis=1), columns=columns),
            listed | serves_all,
            at_kerbs,
        )
        table = with_kerb_settings(table, of_kerbs)
        if schedule.label:
            table["task"] += f"/{schedule.label}"
        table = self.dead_ends.shortened(table, reverse_points)
        table = self._with_trucks(
            with_location_columns(table, at_kerbs, segments, self.snapper.names), stream_index
        )
        if stream.demand.kg_per_km:
            table = _by_length(table, stream.demand.kg_per_km)
        table = split_heavy_tasks(table, schedule.days.patterns, scenario, stream)
        return table.round(dict.fromkeys(("households", "kg_per_week", *COUNTS), 3)), at_kerbs

    def _with_compartments(self, stream_index: int) -> pd.DataFrame:
        """Return a stream's homes, with a column for each stream that goes in a compartment on its passes.

        An address that has only such a stream is a stop for that one's bins."""
        homes = self.homes[stream_index].copy()
        for carried in self.scenario.all_streams[stream_index].carries:
            carried_homes = self.homes[carried]
            serve = self.settings[carried]["serve"].to_numpy()
            is_served = (serve != "none")[kerb_rows(homes["segment"], homes["left"])]
            is_only = is_served & has_waste(carried_homes) & ~has_waste(homes)
            for column in ("households", "stops", "has_bin", "bins", "litres", "stop_s"):
                homes[column] = homes[column].mask(is_only, carried_homes[column])
            homes[compartment_column(carried)] = carried_homes["kg"].where(is_served, 0)
        return homes

    def _with_trucks(self, table: pd.DataFrame, stream_index: int) -> pd.DataFrame:
        """Return the tasks with `trucks` cut down to the types that can reach them, and `only_trucks`."""
        types, sizes = self.scenario.all_trucks, sizes_of(self.scenario)
        usable = [
            index for index in self.scenario.all_streams[stream_index].trucks if types[index].count != 0
        ]
        arcs = table[["arc", "opposite_arc"]].to_numpy()
        can_reach = np.zeros(len(table), np.int64)
        for index in usable:
            reaches = np.append(self.streets.sizes[sizes[index]].reaches, False)[arcs].any(axis=1)
            can_reach[reaches] |= 1 << index
        trucks = table["trucks"].to_numpy() & can_reach
        names = {
            bits: ", ".join(str(types[index].name) for index in usable if bits & (1 << index))
            for bits in set(trucks.tolist())
        }
        is_limited = (table["status"] == SERVED) & (np.bitwise_count(trucks) < len(usable))
        table = table.assign(
            trucks=trucks,
            only_trucks=pd.Series(trucks).map(names).astype(object).where(is_limited & (trucks > 0), None),
        )
        unserved = UNREACHABLE, *Reason(Why.NO_TRUCK).cells, -1, -1
        table.loc[is_limited & (trucks == 0), ["status", *REASON_COLUMNS, "group", "pattern"]] = unserved
        return table

    def today(
        self, stream_index: int, tasks: StreamTasks, current: Current
    ) -> tuple[Today, TodaysRounds | None, list[str]]:
        """Return the days that a stream's homes have today, their rounds if any are given, and warnings."""
        table, scenario = tasks.table, self.scenario
        homes = _served_homes(tasks.at_kerbs, table, tasks.patterns, self.snapper)
        pairs, match_warnings = rows_of_homes(
            current, homes, self.dead_ends.reversing, self.snapper, tasks.walks, scenario
        )
        today, day_warnings = todays_days(current, pairs, homes.assign(segment=homes["days_key"]))
        rounds = todays_rounds(current, pairs, homes, table, scenario.calendar.days)
        return today, rounds, match_warnings + day_warnings


def side_work(
    homes: pd.DataFrame, segments: int, times: TimesSection, compartments: Sequence[str] = ()
) -> FloatArray:
    """Return the work per segment and side (right, left): `WORK`, `COUNTS`, and then the `compartments`."""
    homes = homes[homes["segment"] >= 0]
    sharing = (homes["households"] - homes["stops"]).clip(lower=0)
    by_households = homes["stops"] * times.household_s + sharing * times.flat_s
    stop_s = homes["stop_s"].fillna(homes["bins"] * times.bin_s).fillna(by_households)
    fetch_s = homes["bins"].fillna(homes["stops"]) * homes["fetch_m"] * times.fetch_s_per_m
    counts = homes[list(COUNTS)].fillna(0)
    amounts = np.column_stack(
        [homes["households"], homes["kg"], stop_s, fetch_s, counts, homes[list(compartments)]]
    )
    kerb = kerb_rows(homes["segment"], homes["left"])
    work = np.column_stack([np.bincount(kerb, amount, 2 * segments) for amount in amounts.T])
    return work.astype(float).reshape(segments, 2, -1)


def _with_task_rows(homes: pd.DataFrame, tasks: pd.DataFrame, segments: int, offset: int) -> pd.DataFrame:
    """Return the homes with their rows among the `tasks`, which start at `offset` in their stream's table."""
    segment, left = homes["segment"].to_numpy(int), homes["left"].to_numpy(int)
    # A stop wants its side collected even if its own stream's bin weighs nothing.
    wanting = homes.loc[(segment >= 0) & has_waste(homes), ["segment", "left", "households"]].assign(kg=1.0)
    first, pieces, opposite = (each[segment, left] for each in tasks_of_sides(tasks, wanting, segments))
    has_row = (segment >= 0) & (first >= 0)
    return homes.assign(
        first=np.where(has_row, first + offset, -1), pieces=pieces, opposite=has_row & opposite
    )


def _served_homes(
    homes: pd.DataFrame, tasks: pd.DataFrame, patterns: Sequence[Pattern], snapper: Snapper
) -> pd.DataFrame:
    """Return the homes on served segments, each with the `frequency` of its kerb.

    Where a street is served but has no home, each kerb gets an empty one at its middle.
    """
    is_served = (tasks["status"] == SERVED).to_numpy()
    homes, served = homes[np.append(is_served, False)[homes["first"]]], tasks[is_served]
    bare = served[~served["days_key"].isin(homes["days_key"])].drop_duplicates(["days_key", "side"])
    no_homes = pd.concat(
        [bare[bare["side"] != "left"].assign(left=False), bare[bare["side"] != "right"].assign(left=True)]
    )
    segment = no_homes["segment"].to_numpy()
    empty = home_table(
        shapely.get_coordinates(snapper.lines.middles[segment]),
        0,
        0,
        segment=segment,
        left=no_homes["left"].to_numpy(),
        front=segment,
        front_left=no_homes["left"].to_numpy(),
        home=-1,
        first=no_homes.index.to_numpy(),
        pieces=1,
        own_days="",
        days_key=no_homes["days_key"].to_numpy(),
    )
    homes = pd.concat([homes, empty], ignore_index=True)
    pattern = tasks["pattern"].to_numpy()[homes["first"]]
    return homes.assign(frequency=np.array([len(days[0]) for days in patterns])[pattern])


def _by_length(table: pd.DataFrame, kg_per_km: float) -> pd.DataFrame:
    """Return the tasks with loads by length. A street's load is shared by its kerbs, with no stops."""
    served = table["status"] == SERVED
    pass_count = (table["arc"] >= 0).groupby(table["segment"]).transform("sum")
    share = (1 / pass_count).where(served, 0)
    return table.assign(kg_per_week=share * table["length_m"] / 1000 * kg_per_km, stop_s=0.0, fetch_s=0.0)


def _why_nothing_is_served(table: pd.DataFrame, homes: pd.DataFrame, snapper: Snapper) -> str:
    """Return the likeliest reason why a stream has no task, with its remedy."""
    if (table["reason_code"] == Why.EXCLUDED).any():
        return 'Look at the rules and edits: they exclude streets with serve = "none" or exclude.'
    cut_off = table[is_cut_off(table) & ((table["households"] > 0) | (table["stops"] > 0))]
    if len(cut_off):
        largest = cut_off.nlargest(1, "households")
        cause = largest["cause"].item() or largest["reason"].item()
        return f"The households on {street_names(largest)} cannot be reached. {cause}"
    if ((homes["segment"] < 0) & (homes["unplaced"] == "") & has_waste(homes)).any():
        return f"The households cannot be reached. {too_far_reason(snapper)}"
    if len(homes) and not homes["has_bin"].any():
        return "No address has it. Check its column in the addresses, or remove the stream."
    return 'No household is known. Give addresses under [demand], or set serve = "all" under [service].'
