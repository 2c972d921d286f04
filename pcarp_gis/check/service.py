"""Checks that every street is collected on its listed days, that these are allowed, and its load is right."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pcarp_gis.check.legs import Fault, Legs
from pcarp_gis.instance.loads import measures_of
from pcarp_gis.instance.units import UNITS_PER_KG
from pcarp_gis.results.street_rounds import days_text, street_rounds
from pcarp_solver.model.choices import choice_with
from pcarp_solver.model.kinds import all_loads, streams_of


def check_service(legs: Legs) -> Iterator[Fault]:
    tasks = legs.instance.tasks
    elsewhere = legs.collects & (tasks.arcs[legs.task] != legs.arc[:, None]).all(axis=1)
    yield from legs.faults("service", elsewhere, "collects {task} from the wrong street or side")
    repeated = legs.collects & legs.table.duplicated(["action", "task", "day"])
    yield from legs.faults("service", repeated, "collects {task} a second time that day")
    on_day_off = legs.first & ~np.isin(legs.day, legs.plan.scenario.calendar.working_days)
    yield from legs.faults("days", on_day_off, "is not on a working day")
    compartments = len(measures_of(legs.plan.scenario).compartments)
    loads = all_loads(legs.instance, legs.choice, legs.day - 1)[:, : 1 + compartments]
    kg = np.where(legs.collects[:, None], loads, 0) / UNITS_PER_KG
    is_right = np.isclose(legs.table["kg"], kg.sum(axis=1))
    is_right &= np.isclose(legs.table["compartment_kg"].fillna(0), kg[:, 1:].sum(axis=1))
    wrong = ((legs.choice >= 0) | ~legs.collects) & ~is_right
    yield from legs.faults("load", wrong, "takes {kg} kg, which is not what waits there")
    if tasks.truck_types is not None:
        barred = legs.collects & ~tasks.truck_types[legs.task, legs.truck_type]
        yield from legs.faults("service", barred, "collects {task} with a type of truck that may not")
    if legs.plan.scenario.streams:
        names = np.array([main.name for main in legs.plan.scenario.main_streams], object)
        stream = legs.table["stream"].to_numpy()
        mixed = legs.collects & (
            names[streams_of(legs.instance)[legs.task]] != stream[legs.first][legs.round]
        )
        yield from legs.faults("service", mixed, "collects {task} on a round of another stream")
    yield from _streets(legs)


def _streets(legs: Legs) -> Iterator[Fault]:
    """Yield the faults of the streets layer: where it disagrees with the legs, or with the model."""
    streets = pd.DataFrame(legs.plan.streets)
    tasks = pd.DataFrame(
        {"task": legs.model.task_ids, "bits": legs.days_served, "group": legs.instance.tasks.group}
    )
    tasks["collected"] = tasks["bits"].map({bits: days_text(bits) for bits in set(tasks["bits"])})
    tasks["trucks"] = street_rounds(tasks, legs.table)["vehicles"]
    choice = choice_with(legs.instance.tasks, legs.days_served)
    tasks["allowed"], tasks["place"] = choice >= 0, choice - legs.instance.tasks.first_choice[:-1]
    tasks["shared"] = tasks.groupby(["group", streams_of(legs.instance)])["bits"].transform("nunique") == 1
    tasks["linked"] = tasks.pop("place").where(choice >= 0).groupby(tasks["group"]).transform("nunique") <= 1
    tasks = tasks.merge(streets.drop_duplicates("task"), on="task", how="left")
    collected, unserved = tasks["bits"] > 0, streets["status"] != "served"

    yield from _faults("service", tasks, ~collected, "is never collected")
    yield from _faults(
        "service", tasks, tasks["status"] != "served", "is not listed as served in streets.geojson"
    )
    yield from _faults("service", streets, streets["task"].duplicated(), "is listed twice")
    yield from _faults(
        "service", streets, ~unserved & ~streets["task"].isin(tasks["task"]), "is served by no round"
    )
    yield from _faults(
        "service", streets, unserved & (streets["reason"].fillna("") == ""), "is left out for no reason"
    )
    yield from _faults(
        "days", streets, unserved & (streets["days"].fillna("") != ""), "has days, but is not served"
    )
    wrong_days = collected & (tasks["status"] == "served") & (tasks["days"] != tasks["collected"])
    yield from _faults("days", tasks, wrong_days, "is listed on days {days}, but collected on {collected}")
    wrong_trucks = (
        collected & ~wrong_days & (tasks["status"] == "served") & (tasks["vehicles"] != tasks["trucks"])
    )
    yield from _faults(
        "service", tasks, wrong_trucks, "is listed with truck {vehicles}, but collected by {trucks}"
    )
    yield from _faults(
        "days", tasks, collected & ~tasks["allowed"], "may not be collected on days {collected}"
    )
    yield from _faults(
        "days", tasks, collected & ~tasks["shared"], "has other days than the rest of its segment"
    )
    unlinked = collected & tasks["shared"] & ~tasks["linked"]
    yield from _faults("days", tasks, unlinked, "has days that do not go with those of its other streams")


def _faults(kind: str, table: pd.DataFrame, wrong: Any, text: str) -> Iterator[Fault]:
    """Yield a fault for each row that is `wrong`. `text` may name the row's columns in braces."""
    for row in table[wrong].to_dict("records"):
        street = f" ({row['street']})" if isinstance(row["street"], str) else ""
        yield Fault(kind, f"{row['task']}{street} {text.format(**row)}")
