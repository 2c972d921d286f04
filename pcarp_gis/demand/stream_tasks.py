"""The tasks of one stream."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import counted
from pcarp_adapters.reasons import REASON_COLUMNS, Reason, Why
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.editing.current import Current, todays_days, todays_rounds
from pcarp_gis.demand.editing.current_homes import rows_of_homes
from pcarp_gis.demand.households.homes import home_table
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.households.walking import Walks
from pcarp_gis.demand.tasks.dead_ends import DeadEnds
from pcarp_gis.demand.tasks.links import StreamDays
from pcarp_gis.demand.tasks.listing import task_table
from pcarp_gis.demand.tasks.oversize import cut_heavy
from pcarp_gis.demand.tasks.shortfalls import shortfalls
from pcarp_gis.demand.tasks.sides import WORK, is_split, passes
from pcarp_gis.demand.tasks.table import EXCLUDED, SERVED, UNREACHABLE, Pattern, rider_column
from pcarp_gis.demand.tasks.today import Today, kerb_keys
from pcarp_gis.demand.tasks.todays_rounds import TodaysRounds
from pcarp_gis.demand.tasks.whereabouts import with_whereabouts
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.service import TimesSection
from pcarp_gis.scenario.sizes import sizes_of
from pcarp_solver.arrays import BoolArray, FloatArray


class StreamTasks(NamedTuple):
    table: pd.DataFrame
    at_kerbs: pd.DataFrame
    """Its homes, each with the `segment` where its bin is collected and its own `front` one."""
    walks: Walks
    shortfalls: list[str]


@dataclass(frozen=True, eq=False)
class TaskMaker:
    """`homes` and `settings` are per stream."""

    scenario: Scenario
    dead_ends: DeadEnds
    homes: Sequence[pd.DataFrame]
    settings: Sequence[pd.DataFrame]
    listed: BoolArray
    """The segments that get a row even if nobody lives there."""

    @property
    def streets(self) -> Streets:
        return self.dead_ends.reversing.within_reach

    @property
    def snapper(self) -> Snapper:
        return self.dead_ends.snapper

    def tasks(self, at: int, days: StreamDays) -> StreamTasks:
        scenario, stream, snapper = self.scenario, self.scenario.all_streams[at], self.snapper
        sizes, settings = sizes_of(scenario), self.settings[at].assign(pattern=days.pattern)
        streets = self.streets.for_sizes(
            sizes[each] for each in stream.trucks if scenario.all_trucks[each].count != 0
        )
        segments, serve = streets.segments, settings["serve"].to_numpy()
        reachable = ((segments["forward_arc"] >= 0) | (segments["backward_arc"] >= 0)).to_numpy()
        collected = reachable & (serve != "none")
        walks = Walks(streets, snapper, stranded=~reachable & (serve != "none"), collected=collected)
        at_kerbs = walks.to_kerbs(self._with_riders(at).assign(front=self.homes[at]["segment"]))
        columns = [*WORK, *map(rider_column, stream.riders)]
        riders = columns[len(WORK) :]
        halts = self.dead_ends.halts(at_kerbs, ["households", "kg", *riders], settings, collected)
        at_kerbs = halts.homes
        work = side_work(at_kerbs, len(segments), stream.times, riders)
        split = is_split(segments, settings["sides"])
        needed = passes(
            streets, work * collected[:, None, None], split, collected & (serve == "all"), columns
        )
        table = task_table(
            segments,
            settings,
            needed,
            pd.DataFrame(work.sum(axis=1), columns=columns),
            self.listed | (serve == "all"),
            at_kerbs,
        )
        table = self.dead_ends.shortened(table, halts)
        table = self._with_trucks(with_whereabouts(table, at_kerbs, segments, snapper.names), at)
        if stream.demand.kg_per_km:
            table = _by_length(table, stream.demand.kg_per_km)
        table = cut_heavy(table, days.patterns, scenario, stream).round({"households": 3, "kg_per_week": 3})

        served = table["status"] == SERVED
        remote = float(at_kerbs["households"][(at_kerbs["segment"] < 0) & (at_kerbs["unplaced"] == "")].sum())
        missed = [] if stream.demand.kg_per_km else list(shortfalls(table, segments, remote, snapper))
        if not served.any():
            what = f"no {stream.name}" if stream.name else "nothing"
            raise InputError(
                f"{scenario.source}: there is {what} to collect in {streets.name}. {_remedy(table, missed)}"
            )
        table = table.assign(
            task=f"{stream.name}/" + table["task"] if stream.name else table["task"],
            stream=pd.Series([stream.name] * len(table), dtype=object),
            stream_place=at,
            group=np.where(served, kerb_keys(table["group"], days.family), -1),
        )
        return StreamTasks(table, at_kerbs, walks, missed)

    def _with_riders(self, at: int) -> pd.DataFrame:
        homes = self.homes[at]
        for rider in self.scenario.all_streams[at].riders:
            is_served = (self.settings[rider]["serve"].to_numpy() != "none")[homes["segment"]]
            homes = homes.assign(**{rider_column(rider): self.homes[rider]["kg"] * is_served})
        return homes

    def _with_trucks(self, table: pd.DataFrame, at: int) -> pd.DataFrame:
        """Of the types that the rules allow, those that can get there."""
        types, stream = self.scenario.all_trucks, self.scenario.all_streams[at]
        arcs = table[["arc", "opposite_arc"]].to_numpy()
        usable = [each for each in stream.trucks if types[each].count != 0]
        reach = [
            np.append(self.streets.sizes[size].reaches, False)[arcs].any(axis=1)
            for size in sizes_of(self.scenario)
        ]
        trucks = table["trucks"].to_numpy() & sum(reach[each].astype(np.int64) << each for each in usable)
        names = {
            bits: ", ".join(str(types[each].name) for each in usable if bits >> each & 1)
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
        self, at: int, tasks: StreamTasks, patterns: Sequence[Pattern], current: Current
    ) -> tuple[Today, TodaysRounds | None, list[str]]:
        """Also warnings."""
        table, scenario = tasks.table, self.scenario
        homes = _served_homes(tasks.at_kerbs, table[table["status"] == SERVED], patterns, self.snapper)
        pairs, doubts = rows_of_homes(
            current, homes, self.dead_ends.reversing, self.snapper, tasks.walks, scenario
        )
        today, reports = todays_days(current, pairs, homes)
        rounds = todays_rounds(current, pairs, homes, table, scenario.calendar.days)
        if rounds and rounds.disputed >= 0.5 and "task" not in current.table:
            reports.append(
                f"{current.table.path.name} puts {counted(rounds.disputed, 'household')} on several rounds "
                "at once. Each is taken to be on the one whose other homes are nearest."
            )
        return (
            Today(today.table.assign(segment=kerb_keys(today.table["segment"], at))),
            rounds,
            doubts + reports,
        )


def side_work(
    homes: pd.DataFrame, segments: int, times: TimesSection, riders: Sequence[str] = ()
) -> FloatArray:
    """Per segment and side (right, left): the `WORK`, and then the columns of the `riders`."""
    homes = homes[homes["segment"] >= 0]
    sharing = (homes["households"] - homes["stops"]).clip(lower=0)
    stop_s = homes["stops"] * times.household_s + sharing * times.flat_s
    fetch_s = homes["stops"] * homes["fetch_m"] * times.fetch_s_per_m
    amounts = np.column_stack([homes["households"], homes["kg"], stop_s, fetch_s, homes[list(riders)]])
    work = np.zeros((segments, 2, amounts.shape[1]))
    np.add.at(work, (homes["segment"].to_numpy(int), homes["left"].to_numpy(int)), amounts)
    return work


def _served_homes(
    homes: pd.DataFrame, served: pd.DataFrame, patterns: Sequence[Pattern], snapper: Snapper
) -> pd.DataFrame:
    """With the frequency of each. A segment that is served with no home gets an empty one at its middle."""
    kerbs = served.drop_duplicates("segment").set_index("segment")["pattern"]
    bare = np.setdiff1d(kerbs.index, homes["segment"])
    empty = home_table(shapely.get_coordinates(snapper.lines.middles[bare]), 0, 0, segment=bare, front=bare)
    homes = pd.concat([homes[homes["segment"].isin(kerbs.index)], empty], ignore_index=True)
    return homes.assign(frequency=np.array([len(days[0]) for days in patterns])[kerbs[homes["segment"]]])


def _by_length(table: pd.DataFrame, kg_per_km: float) -> pd.DataFrame:
    """A street's quantity is shared among its passes, and nobody stops at bins."""
    served = table["status"] == SERVED
    share = served / served.groupby(table["segment"]).transform("sum").clip(lower=1)
    return table.assign(kg_per_week=share * table["length_m"] / 1000 * kg_per_km, stop_s=0.0, fetch_s=0.0)


def _remedy(table: pd.DataFrame, missed: Sequence[str]) -> str:
    if (table["status"] == EXCLUDED).any():
        return 'Look at the rules and edits: they exclude streets with serve = "none" or exclude.'
    if missed:
        return missed[0]
    return 'No household is known. Give addresses under [demand], or set serve = "all" under [service].'
