"""`pcarp check`, `export` and `compare`: the commands that work on stored plans."""

from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import counted
from pcarp_gis.cli.exits import exit_if
from pcarp_gis.cli.options import Set, Verbose
from pcarp_gis.text.terminal import print_out, print_table, print_warnings

if TYPE_CHECKING:
    from pcarp_gis.results.plan_data import PlanData

FAULTS_SHOWN = 10

Folder = Annotated[Path, Argument(metavar="PLAN_DIR", help="A folder that `pcarp plan` wrote.")]


def check(folder: Folder, verbose: Verbose = False) -> None:
    """Audit a stored plan; exit 1 on a fault.

    Checks that rounds are unbroken and legal, that loads and shifts hold, that every street is
    collected on its days, and that the totals are right. It needs only the plan's folder.
    """
    from pcarp_gis.check import audit
    from pcarp_gis.store.plan_folder import read_plan

    plan = read_plan(folder)
    faults = audit(plan)
    for kind, group in groupby(faults, lambda fault: fault.kind):
        texts = [fault.text for fault in group]
        for text in texts[:FAULTS_SHOWN]:
            print_out(f"{kind}: {text}")
        if len(texts) > FAULTS_SHOWN:
            print_out(f"{kind}: and {len(texts) - FAULTS_SHOWN:,} more")
    found = counted(len(faults), "fault") if faults else "no faults"
    print_out(f"{plan.name}: {found} in {counted(len(plan.rounds), 'round')}.")
    exit_if(fault=bool(faults))


def export(
    folder: Folder,
    out: Annotated[
        Path | None, Option("--out", metavar="DIR", help="Write a whole copy here instead.")
    ] = None,
    settings: Set = None,
    names: Annotated[
        list[str] | None,
        Option("--name", metavar="DAY,TRUCK=NAME", help="Name a round, such as 1,2=North. May be repeated."),
    ] = None,
    verbose: Verbose = False,
) -> None:
    """Write a stored plan's maps, sheets and layers again.

    --set changes what needs no new routes: the output's keys, and the calendar's dates and holidays.
    """
    from pcarp_gis.publishing.hand_out import export_with_links
    from pcarp_gis.results.round_names import with_round_names
    from pcarp_gis.scenario.reading import with_presentation
    from pcarp_gis.store.plan_folder import Saved, export_plan, plan_folder_of, read_plan, save_plan

    folder = plan_folder_of(folder)
    plan = read_plan(folder)
    _audit_if_edited(plan, folder)
    if settings:
        scenario = with_presentation(plan.scenario, settings)
        plan = replace(plan, scenario=scenario, name=scenario.output.title or plan.name)
        _require_kept_columns(plan, folder)
    if names:
        plan = with_round_names(plan, names)
    is_copy = out is not None and out.resolve() != folder.resolve()

    def write() -> Saved:
        if settings or names or is_copy:
            return save_plan(plan, out or folder)
        return Saved(folder, export_plan(plan, folder))

    written, warnings = export_with_links(plan, folder, write)
    print_warnings(warnings)
    print_out(f"Open {written / 'index.html'}")


def _require_kept_columns(plan: "PlanData", folder: Path) -> None:
    """Refuse a name in `keep_columns` that the stored plan has no column for."""
    from pcarp_gis.demand.households.register import was_named

    if plan._register is None:
        return
    for name in plan.scenario.output.keep_columns or ():
        if not any(was_named(header, [name]) for header in plan._register.own):
            raise InputError(
                f"{folder}: keep_columns has {name!r}, but this plan holds no such column. Name it under "
                "[output] in the scenario, and plan again."
            )


def _audit_if_edited(plan: "PlanData", folder: Path) -> None:
    """Refuse a plan whose edited layers fail the audit, or residents could be told the wrong days."""
    from pcarp_gis.check import audit
    from pcarp_gis.store.edited import RESTORE_ADVICE
    from pcarp_gis.store.folder import changed_files
    from pcarp_gis.store.plan_folder import STORED, UNSERVED

    if changed := changed_files(folder, (*STORED, UNSERVED)):
        # A plan that needed more trucks than its fixed fleet had that fault before the edit.
        faults = [fault for fault in audit(plan) if plan.summary["feasible"] or fault.kind != "fleet"]
        if faults:
            raise InputError(
                f"{folder / changed[0]} was edited, and the plan no longer passes its check. "
                f"{faults[0].text} {RESTORE_ADVICE}"
            )


def compare(
    first: Annotated[Path, Argument(metavar="PLAN_DIR", help="The plan to compare the others with.")],
    others: Annotated[list[Path], Argument(metavar="PLAN_DIR...", help="One or more other plans.")],
    page: Annotated[
        Path | None,
        Option(
            "--page", metavar="FILE", help="Write a page that maps the changes from the first to the last."
        ),
    ] = None,
    verbose: Verbose = False,
) -> None:
    """Show plans side by side, with the households that change day or round."""
    from pcarp_gis.results.differences.compare import comparison, unlike
    from pcarp_gis.store.plan_folder import plan_folder_of, read_plan

    plans = [(str(folder), read_plan(folder)) for folder in (first, *others)]
    if page:
        from pcarp_gis.outputs.planner.changes_page import write_comparison

        (_, first_plan), (_, last_plan) = plans[0], plans[-1]
        write_comparison((plan_folder_of(first).resolve().name, first_plan), last_plan, page)
    print_table(comparison(plans))
    print_warnings(unlike(plans))
    if page:
        print_out(f"Open {page}")
