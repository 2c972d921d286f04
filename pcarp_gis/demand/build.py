"""From streets to tasks."""

import logging
from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import counted
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.editing.current import current_days
from pcarp_gis.demand.editing.edits import Edits
from pcarp_gis.demand.editing.rules import apply_edits, ruled_settings
from pcarp_gis.demand.households.addresses import own_homes
from pcarp_gis.demand.households.estimate import estimated_homes
from pcarp_gis.demand.households.homes import Homes
from pcarp_gis.demand.households.snapping import Snapper
from pcarp_gis.demand.households.totals import with_known_totals, with_stated_households
from pcarp_gis.demand.tasks.listing import task_table
from pcarp_gis.demand.tasks.oversize import cut_heavy
from pcarp_gis.demand.tasks.sides import WRONG_WAY, is_split, passes
from pcarp_gis.demand.tasks.table import EXCLUDED, SERVED, UNREACHABLE, CollectionTasks
from pcarp_gis.scenario import Scenario
from pcarp_solver.arrays import FloatArray

log = logging.getLogger(__name__)


def collection_tasks(streets: Streets, scenario: Scenario, edits: Edits | None = None) -> CollectionTasks:
    """`streets` must already have been opened and closed as the edits say."""
    segments, snapper = streets.segments, Snapper.of(streets, scenario.demand.walk_m)
    settings = ruled_settings(segments, snapper.lines, snapper.is_street, scenario)
    homes = _homes(streets, snapper, scenario)
    covered: FloatArray = np.zeros(len(segments))
    warnings = settings.warnings
    if edits is not None:
        placed = edits.place(segments, snapper.lines)
        apply_edits(settings, edits, placed, scenario)
        stated, covered = edits.households(placed, snapper.lines)
        homes = with_stated_households(homes, stated, covered, snapper.lines)
        warnings += placed.warnings
    homes = with_known_totals(homes, covered > 0, scenario)

    serve = settings.table["serve"].to_numpy()
    reachable = ((segments["forward_arc"] >= 0) | (segments["backward_arc"] >= 0)).to_numpy()
    collected = reachable & (serve != "none")
    at_kerbs = snapper.walk(homes.table, stranded=~reachable & (serve != "none"), collected=collected)
    work = _work(at_kerbs, len(segments), scenario)
    split = is_split(segments, settings.table["sides"])
    needed = passes(streets, work * collected[:, None, None], split, collected & (serve == "all"))
    listed = (snapper.is_street & segments["inside"].to_numpy()) | (serve == "all") | (covered > 0)
    table = task_table(segments, settings.table, needed, work.sum(axis=1), listed)
    if scenario.demand.kg_per_km:
        table = _by_length(table, scenario.demand.kg_per_km)

    patterns = tuple(settings.patterns.values())
    table = cut_heavy(table, patterns, scenario).round({"households": 3, "kg_per_week": 3})
    table["current_days"] = 0
    if scenario.service.current is not None:
        days, reports = current_days(
            scenario.service.current, snapper.lines, segments, scenario.calendar.days
        )
        table["current_days"] = days[table["segment"]]
        warnings += reports

    served = table["status"] == SERVED
    if not served.any():
        raise InputError(
            f"{scenario.source}: there is nothing to collect in {streets.name}. {_remedy(table)}"
        )
    log.info(
        "%d of %d segments give %d tasks", table["segment"][served].nunique(), len(segments), served.sum()
    )
    remote = float(at_kerbs["households"][at_kerbs["segment"] < 0].sum())
    walking = float(at_kerbs["households"][at_kerbs["segment"] != homes.table["segment"]].sum())
    walk_note = (
        f"The bins of {counted(walking, 'household')} on streets that the truck cannot enter go to another."
    )
    return CollectionTasks(
        gpd.GeoDataFrame(table, geometry=segments.geometry.to_numpy()[table["segment"]], crs=segments.crs),
        patterns,
        residents=_work(homes.table, len(segments), scenario)[:, :, 0].sum(axis=1),
        households_unserved=remote + float(table["households"][~served].sum()),
        notes=(*homes.notes, *([walk_note] if walking else []), *([edits.note] if edits else [])),
        warnings=(
            *homes.warnings,
            *warnings,
            *(() if scenario.demand.kg_per_km else _shortfalls(table, remote, snapper)),
        ),
    )


def _homes(streets: Streets, snapper: Snapper, scenario: Scenario) -> Homes:
    demand = scenario.demand
    if demand.addresses is None:
        return estimated_homes(streets, snapper, demand)
    return own_homes(demand.addresses, demand.addresses_crs, snapper, streets.boundary)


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


def _remedy(table: pd.DataFrame) -> str:
    if (table["status"] == EXCLUDED).any():
        return 'Look at the rules and edits: they exclude streets with serve = "none" or exclude.'
    if table["households"].any():
        return "The truck can reach no home. Move the depot, check the truck's size, or raise walk_m."
    return 'No household is known. Give addresses under [demand], or set serve = "all" under [service].'


def _shortfalls(table: pd.DataFrame, remote: float, snapper: Snapper) -> Iterator[str]:
    if stranded := table["households"][table["status"] == UNREACHABLE].sum():
        yield (
            f"{counted(stranded, 'household is', 'households are')} not served: the truck can reach no "
            f"street within {snapper.walk_m:g} m. Open their streets in the edits, or raise walk_m."
        )
    if remote:
        yield (
            f"{counted(remote, 'household is', 'households are')} not served: "
            f"no street is within {snapper.reach_m:g} m."
        )
    if wrong_way := (table["reason"] == WRONG_WAY).sum():
        yield (
            f"{counted(wrong_way, 'side of a street', 'sides of streets')} cannot be driven with the "
            "traffic. Those bins must stand at the opposite kerb."
        )
