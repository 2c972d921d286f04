"""From streets to tasks."""

import logging
from collections.abc import Mapping, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import counted
from pcarp_adapters.names import fold
from pcarp_adapters.streets.types import Streets
from pcarp_adapters.tables.reader import read_table
from pcarp_adapters.tables.table import Table
from pcarp_gis.demand.editing.current import (
    DATED_COLUMNS,
    read_current,
    rows_of_homes,
    todays_days,
    todays_rounds,
)
from pcarp_gis.demand.editing.day_cells import with_days
from pcarp_gis.demand.editing.edits import Edits
from pcarp_gis.demand.editing.measured import MEASURES, measures_in_layer
from pcarp_gis.demand.editing.rules import apply_edits, ruled_settings
from pcarp_gis.demand.editing.unused import unused_edits
from pcarp_gis.demand.households import addresses
from pcarp_gis.demand.households.estimate import estimated_homes
from pcarp_gis.demand.households.homes import home_table
from pcarp_gis.demand.households.own_columns import with_id_and_note
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.households.totals import with_known_totals, with_stated_households
from pcarp_gis.demand.households.walking import Walks
from pcarp_gis.demand.tasks.bins import register_of
from pcarp_gis.demand.tasks.listing import task_table, with_whereabouts
from pcarp_gis.demand.tasks.oversize import cut_heavy
from pcarp_gis.demand.tasks.shortfalls import shortfalls
from pcarp_gis.demand.tasks.sides import is_split, passes
from pcarp_gis.demand.tasks.table import EXCLUDED, SERVED, CollectionTasks, Pattern
from pcarp_gis.demand.tasks.todays_rounds import NOT_MEASURED
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import FloatArray

log = logging.getLogger(__name__)


def collection_tasks(
    streets: Streets, scenario: Scenario, edits: Edits | None = None, trucks: Mapping[str, str] | None = None
) -> CollectionTasks:
    """`streets` must already have been opened and closed as the edits say. `trucks` is for `read_current`."""
    segments, snapper = streets.segments, Snapper.of(streets, scenario.demand.walk_m)
    own = _read_addresses(scenario)
    current = read_current(scenario, own, trucks or {})
    _require_named_columns(
        scenario, [own, edits.table if edits else None, current.table if current else None]
    )
    settings = ruled_settings(segments, snapper, scenario)
    if own is None:
        homes = estimated_homes(streets, snapper, scenario.demand)
    else:
        homes = addresses.own_homes(own, scenario, snapper, streets.boundary)

    covered: FloatArray = np.zeros(len(segments))
    listed = snapper.is_street & segments["inside"].to_numpy()
    notes, warnings = [], [*settings.warnings, *unused_edits(scenario)]
    if edits is not None:
        placed = edits.place(segments, snapper)
        apply_edits(settings, edits, placed, scenario)
        listed[placed.matches.line] = True
        stated, covered = edits.households(placed, snapper.lines)
        homes = with_stated_households(homes, stated, covered, snapper.lines)
        notes, warnings = [*edits.notes], warnings + placed.warnings
    homes = with_known_totals(homes, covered > 0, scenario)

    serve = settings.table["serve"].to_numpy()
    reachable = ((segments["forward_arc"] >= 0) | (segments["backward_arc"] >= 0)).to_numpy()
    collected = reachable & (serve != "none")
    walks = Walks(streets, snapper, stranded=~reachable & (serve != "none"), collected=collected)
    at_kerbs = walks.to_kerbs(homes.table.assign(front=homes.table["segment"]))
    work = _work(at_kerbs, len(segments), scenario)
    split = is_split(segments, settings.table["sides"])
    needed = passes(streets, work * collected[:, None, None], split, collected & (serve == "all"))
    listed |= serve == "all"
    table = with_whereabouts(task_table(segments, settings.table, needed, work.sum(axis=1), listed), at_kerbs)
    if scenario.demand.kg_per_km:
        table = _by_length(table, scenario.demand.kg_per_km)
    patterns = tuple(settings.patterns.values())
    table = cut_heavy(table, patterns, scenario).round({"households": 3, "kg_per_week": 3})

    served = table["status"] == SERVED
    remote = float(at_kerbs["households"][at_kerbs["segment"] < 0].sum())
    missed = [] if scenario.demand.kg_per_km else list(shortfalls(table, segments, remote, snapper))
    if not served.any():
        raise InputError(
            f"{scenario.source}: there is nothing to collect in {streets.name}. {_remedy(table, missed)}"
        )
    log.info(
        "%d of %d segments give %d tasks", table["segment"][served].nunique(), len(segments), served.sum()
    )

    today, rounds, measured = None, None, NOT_MEASURED
    if current:
        on_rounds = _served_homes(at_kerbs, table[served], patterns, snapper)
        pairs, doubts = rows_of_homes(current, on_rounds, segments, snapper, walks, scenario)
        today, reports = todays_days(current, pairs, on_rounds)
        rounds = todays_rounds(current, pairs, on_rounds, table, scenario.calendar.days)
        measured = measures_in_layer(current.table, current.listed)
        notes += [] if current.is_plan or current.is_addresses else current.table.account
        warnings += doubts + reports
        if rounds and rounds.disputed >= 0.5 and "task" not in current.table:
            warnings.append(
                f"{current.table.path.name} puts {counted(rounds.disputed, 'household')} on several rounds "
                "at once. Each is taken to be on the one whose other homes are nearest."
            )
    if walking := float(at_kerbs["households"][at_kerbs["segment"] != at_kerbs["front"]].sum()):
        notes.insert(
            0,
            f"The bins of {counted(walking, 'household')} on streets that the truck cannot enter go to "
            "another.",
        )
    register = (
        None if own is None else register_of(own, homes.listed, at_kerbs, table, segments, snapper, scenario)
    )
    return CollectionTasks(
        gpd.GeoDataFrame(table, geometry=segments.geometry.to_numpy()[table["segment"]], crs=segments.crs),
        patterns,
        residents=_work(homes.table, len(segments), scenario)[:, :, 0].sum(axis=1),
        households_unserved=remote + float(table["households"][~served].sum()),
        today=today,
        rounds=rounds,
        measured=measured,
        register=register,
        most_households=homes.most,
        notes=(*homes.notes, *notes),
        warnings=(*homes.warnings, *warnings, *missed),
    )


def _read_addresses(scenario: Scenario) -> Table | None:
    if (path := scenario.demand.addresses) is None:
        return None
    dated = path == scenario.service.current
    table = read_table(
        path, addresses.COLUMNS | (DATED_COLUMNS if dated else {}), "addresses", scenario.columns.named
    )
    table = with_id_and_note(table, scenario.columns.named)
    return with_days(table) if dated else table


def _require_named_columns(scenario: Scenario, tables: Sequence[Table | None]) -> None:
    read = [table for table in tables if table is not None]
    of_measured = (*DATED_COLUMNS, *MEASURES) if scenario.service.measured else ()
    for column, header in scenario.columns.named.items():
        if (
            column not in ("sheet", *of_measured)
            and read
            and all(fold(table.headers.get(column)) != fold(header) for table in read)
        ):
            raise InputError(
                f"{scenario.source}, [columns]: {column} is {header!r}, but no table that takes {column} "
                f"has such a column. {' '.join(table.account[0] for table in read)}"
            )


def _served_homes(
    homes: pd.DataFrame, served: pd.DataFrame, patterns: Sequence[Pattern], snapper: Snapper
) -> pd.DataFrame:
    """With the frequency of each. A segment that is served with no home gets an empty one at its middle."""
    kerbs = served.drop_duplicates("segment").set_index("segment")["pattern"]
    bare = np.setdiff1d(kerbs.index, homes["segment"])
    empty = home_table(shapely.get_coordinates(snapper.lines.middles[bare]), 0, 0, segment=bare, front=bare)
    homes = pd.concat([homes[homes["segment"].isin(kerbs.index)], empty], ignore_index=True)
    return homes.assign(frequency=np.array([len(days[0]) for days in patterns])[kerbs[homes["segment"]]])


def _work(homes: pd.DataFrame, segments: int, scenario: Scenario) -> FloatArray:
    """Per segment and side (right, left): households, kg a week, and seconds at bins."""
    homes, times = homes[homes["segment"] >= 0], scenario.times
    sharing = (homes["households"] - homes["stops"]).clip(lower=0)
    stop_s = homes["stops"] * times.household_s + sharing * times.flat_s
    work = np.zeros((segments, 2, 3))
    amounts = np.column_stack([homes["households"], homes["kg"], stop_s])
    np.add.at(work, (homes["segment"].to_numpy(int), homes["left"].to_numpy(int)), amounts)
    return work


def _by_length(table: pd.DataFrame, kg_per_km: float) -> pd.DataFrame:
    """A street's quantity is shared among its passes, and nobody stops at bins."""
    served = table["status"] == SERVED
    share = served / served.groupby(table["segment"]).transform("sum").clip(lower=1)
    return table.assign(kg_per_week=share * table["length_m"] / 1000 * kg_per_km, stop_s=0.0)


def _remedy(table: pd.DataFrame, missed: Sequence[str]) -> str:
    if (table["status"] == EXCLUDED).any():
        return 'Look at the rules and edits: they exclude streets with serve = "none" or exclude.'
    if missed:
        return missed[0]
    return 'No household is known. Give addresses under [demand], or set serve = "all" under [service].'
