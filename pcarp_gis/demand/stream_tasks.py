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
from pcarp_gis.demand.editing.current import Current, todays_days, todays_rounds
from pcarp_gis.demand.editing.current_homes import rows_of_homes
from pcarp_gis.demand.households.homes import home_table
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.households.walking import Walks
from pcarp_gis.demand.tasks.dead_ends import DeadEnds
from pcarp_gis.demand.tasks.linked_days import StreamDays
from pcarp_gis.demand.tasks.listing import task_table
from pcarp_gis.demand.tasks.locations import with_location_columns
from pcarp_gis.demand.tasks.naming import street_names
from pcarp_gis.demand.tasks.sides import WORK, is_split, passes
from pcarp_gis.demand.tasks.splitting import split_heavy_tasks
from pcarp_gis.demand.tasks.table import SERVED, UNREACHABLE, Pattern, compartment_column
from pcarp_gis.demand.tasks.today import Today, segment_stream_keys
from pcarp_gis.demand.tasks.todays_rounds import TodaysRounds
from pcarp_gis.demand.tasks.unserved import too_far_reason
from pcarp_gis.demand.tasks.warnings import is_cut_off
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.service import TimesSection
from pcarp_gis.scenario.sizes import sizes_of
from pcarp_solver.arrays import BoolArray, FloatArray


class StreamTasks(NamedTuple):
    """The tasks of one stream, and the homes that they collect."""

    table: pd.DataFrame
    at_kerbs: pd.DataFrame
    """These are its homes. Each has the `segment` where its bin is collected, and the `front` it lives on."""
    walks: Walks


@dataclass(frozen=True, eq=False)
class TaskMaker:
    """Makes the tasks of each stream. `homes` and `settings` have one table per stream."""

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

    def tasks(self, stream_index: int, days: StreamDays) -> StreamTasks:
        """Return the tasks of one stream, and a row for each street that it does not serve."""
        scenario, stream, snapper = self.scenario, self.scenario.all_streams[stream_index], self.snapper
        sizes, settings = sizes_of(scenario), self.settings[stream_index].assign(pattern=days.pattern)
        streets = self.streets.for_sizes(
            sizes[truck_type] for truck_type in stream.trucks if scenario.all_trucks[truck_type].count != 0
        )
        segments, serve = streets.segments, settings["serve"].to_numpy()
        reachable = ((segments["forward_arc"] >= 0) | (segments["backward_arc"] >= 0)).to_numpy()
        collected = reachable & (serve != "none")
        walks = Walks(streets, snapper, stranded=~reachable & (serve != "none"), collected=collected)
        at_kerbs = walks.to_kerbs(
            self._with_compartments(stream_index).assign(front=self.homes[stream_index]["segment"])
        )
        compartments = [compartment_column(index) for index in stream.riders]
        columns = [*WORK, *compartments]
        reverse_points = self.dead_ends.reverse_points(
            at_kerbs, ["households", "kg", *compartments], settings, collected
        )
        at_kerbs = reverse_points.homes
        work = side_work(at_kerbs, len(segments), stream.times, compartments)
        split = is_split(segments, settings["sides"])
        needed = passes(
            streets, np.where(collected[:, None, None], work, 0), split, collected & (serve == "all"), columns
        )
        table = task_table(
            segments,
            settings,
            needed,
            pd.DataFrame(work.sum(axis=1), columns=columns),
            self.listed | (serve == "all"),
            at_kerbs,
        )
        table = self.dead_ends.shortened(table, reverse_points)
        table = self._with_trucks(
            with_location_columns(table, at_kerbs, segments, snapper.names), stream_index
        )
        if stream.demand.kg_per_km:
            table = _by_length(table, stream.demand.kg_per_km)
        table = split_heavy_tasks(table, days.patterns, scenario, stream).round(
            {"households": 3, "kg_per_week": 3}
        )

        served = table["status"] == SERVED
        if not served.any():
            what = f"no {stream.name}" if stream.name else "nothing"
            why = _why_nothing_is_served(table, at_kerbs, snapper)
            raise InputError(f"{scenario.source}: there is {what} to collect in {streets.name}. {why}")
        table = table.assign(
            task=f"{stream.name}/" + table["task"] if stream.name else table["task"],
            stream=pd.Series([stream.name] * len(table), dtype=object),
            stream_index=stream_index,
            group=np.where(served, segment_stream_keys(table["group"], days.link_group), -1),
        )
        return StreamTasks(table, at_kerbs, walks)

    def _with_compartments(self, stream_index: int) -> pd.DataFrame:
        """Return a stream's homes, with a column for each stream that goes in a compartment on its passes."""
        homes = self.homes[stream_index]
        for carried in self.scenario.all_streams[stream_index].riders:
            is_served = (self.settings[carried]["serve"].to_numpy() != "none")[homes["segment"]]
            homes = homes.assign(
                **{compartment_column(carried): self.homes[carried]["kg"].where(is_served, 0)}
            )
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
        self, stream_index: int, tasks: StreamTasks, patterns: Sequence[Pattern], current: Current
    ) -> tuple[Today, TodaysRounds | None, list[str]]:
        """Return the days that a stream's homes have today, their rounds if any are given, and warnings."""
        table, scenario = tasks.table, self.scenario
        homes = _served_homes(tasks.at_kerbs, table[table["status"] == SERVED], patterns, self.snapper)
        pairs, match_warnings = rows_of_homes(
            current, homes, self.dead_ends.reversing, self.snapper, tasks.walks, scenario
        )
        today, day_warnings = todays_days(current, pairs, homes)
        rounds = todays_rounds(current, pairs, homes, table, scenario.calendar.days)
        return (
            Today(today.table.assign(segment=segment_stream_keys(today.table["segment"], stream_index))),
            rounds,
            match_warnings + day_warnings,
        )


def side_work(
    homes: pd.DataFrame, segments: int, times: TimesSection, compartments: Sequence[str] = ()
) -> FloatArray:
    """Return the work per segment and side (right, left): the `WORK` amounts, then the `compartments`."""
    homes = homes[homes["segment"] >= 0]
    sharing = (homes["households"] - homes["stops"]).clip(lower=0)
    stop_s = homes["stops"] * times.household_s + sharing * times.flat_s
    fetch_s = homes["stops"] * homes["fetch_m"] * times.fetch_s_per_m
    amounts = np.column_stack([homes["households"], homes["kg"], stop_s, fetch_s, homes[list(compartments)]])
    work = np.zeros((segments, 2, amounts.shape[1]))
    np.add.at(work, (homes["segment"].to_numpy(int), homes["left"].to_numpy(int)), amounts)
    return work


def _served_homes(
    homes: pd.DataFrame, served: pd.DataFrame, patterns: Sequence[Pattern], snapper: Snapper
) -> pd.DataFrame:
    """Return the homes on served segments, each with its `frequency`.

    A segment that is served but has no home gets an empty one at its middle.
    """
    pattern = served.drop_duplicates("segment").set_index("segment")["pattern"]
    no_homes = np.setdiff1d(pattern.index, homes["segment"])
    empty = home_table(
        shapely.get_coordinates(snapper.lines.middles[no_homes]), 0, 0, segment=no_homes, front=no_homes
    )
    homes = pd.concat([homes[homes["segment"].isin(pattern.index)], empty], ignore_index=True)
    return homes.assign(frequency=np.array([len(days[0]) for days in patterns])[pattern[homes["segment"]]])


def _by_length(table: pd.DataFrame, kg_per_km: float) -> pd.DataFrame:
    """Return the tasks with loads by length. A street's load is shared by its passes, with no stops."""
    served = table["status"] == SERVED
    pass_count = served.groupby(table["segment"]).transform("sum")
    share = (1 / pass_count).where(served, 0)
    return table.assign(kg_per_week=share * table["length_m"] / 1000 * kg_per_km, stop_s=0.0, fetch_s=0.0)


def _why_nothing_is_served(table: pd.DataFrame, homes: pd.DataFrame, snapper: Snapper) -> str:
    """Return the likeliest reason why a stream has no task, with its remedy."""
    if (table["reason_code"] == Why.EXCLUDED).any():
        return 'Look at the rules and edits: they exclude streets with serve = "none" or exclude.'
    cut_off = table[is_cut_off(table) & (table["households"] > 0)]
    if len(cut_off):
        largest = cut_off.nlargest(1, "households")
        cause = largest["cause"].item() or largest["reason"].item()
        return f"The households on {street_names(largest)} cannot be reached. {cause}"
    if ((homes["segment"] < 0) & (homes["unplaced"] == "") & (homes["households"] > 0)).any():
        return f"The households cannot be reached. {too_far_reason(snapper)}"
    return 'No household is known. Give addresses under [demand], or set serve = "all" under [service].'
