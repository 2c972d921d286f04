"""The plan that a scenario names as `current`."""

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.editing.current import current_plan
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.scenario import Scenario
from pcarp_gis.store.plan_folder import RECORD, read_plan


def earlier_plan(scenario: Scenario) -> tuple[PlanData | None, tuple[str, ...]]:
    """With warnings. Its streets alone give the days and trucks, so other damage does not stop a replan."""
    if (folder := current_plan(scenario)) is None or not (folder / RECORD).exists():
        return None, ()
    try:
        return read_plan(folder, edited_days=True), ()
    except InputError as error:
        return None, (f"{folder.name}: only its streets are read, and not the order of its rounds. {error}",)
