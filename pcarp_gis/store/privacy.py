"""What is left out when a plan is written: columns that were not asked for, and the user's folders."""

import csv
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pcarp_adapters.messages import some_of
from pcarp_gis.demand.households.register import Register, was_named
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.store.folder import is_unchanged
from pcarp_gis.text.paths import without_folders

ADDRESS_DAYS = "address-days.csv"


def without_private_data(plan: PlanData, folder: Path) -> tuple[PlanData, list[str]]:
    """Return the plan as it may be written into a folder, and warnings."""
    paths = plan.scenario.paths
    plan = replace(
        plan,
        warnings=tuple(without_folders(text, paths) for text in plan.warnings),
        notes=tuple(without_folders(text, paths) for text in plan.notes),
    )
    if (register := plan._register) is None or not register.unread:
        return plan, []
    if (wanted := plan.scenario.output.keep_columns) is not None:
        kept = [name for name in register.unread if was_named(name, wanted)]
        return replace(plan, _register=_with_unread_columns(register, kept)), []
    # An earlier release copied every column. They stay where they still are, and go nowhere else.
    kept = [name for name in register.unread if name in _columns_left_in(folder)]
    warning = (
        f"{folder / ADDRESS_DAYS} and data/addresses.json still hold columns that were not read: "
        f"{some_of(map(repr, kept), 12)}. To remove them, run: "
        f'pcarp export "{folder}" --set "output.keep_columns=[]"'
    )
    return replace(plan, _register=_with_unread_columns(register, kept)), [warning] if kept else []


def _with_unread_columns(register: Register, unread: Sequence[str]) -> Register:
    """Return the register with only the given ones among its unread columns."""
    dropped = [name for name in register.unread if name not in unread]
    return replace(register, own=register.own.drop(columns=dropped), unread=tuple(unread))


def _columns_left_in(folder: Path) -> list[str]:
    """Return the columns of the folder's address table, or none if the user has changed that file.

    The user may have cleared private cells, which must not come back."""
    if not is_unchanged(folder, ADDRESS_DAYS):
        return []
    with (folder / ADDRESS_DAYS).open(encoding="utf-8-sig", newline="") as file:
        return next(csv.reader(file), [])
