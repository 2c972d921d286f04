"""Plan real towns through the command, check each plan, and print one table.

    python -m benchmarks.towns lauf newport --frequencies 1 2 --variants default kerb --seeds 1 2 3

PCARP_DATA names the folder that holds towns/. Runs that --out already holds are not made again.

Purity is the share of a task's 8 nearest tasks that have the same days, or the same round. Spread is the
longest round minus the shortest, divided by the mean. Fill is the hours, divided by the shifts that one
truck fewer could work: above 100%, one truck fewer cannot work these hours.
"""

import argparse
import json
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w

import pcarp_gis
from benchmarks.plans.command import CommandResult, run_python
from benchmarks.plans.figures import day_purity, round_purity, spread
from benchmarks.plans.scenarios import TOWNS, Tables, town_tables, with_whole_service
from benchmarks.sources import auditor
from benchmarks.tables import markdown
from pcarp_adapters.errors import InputError

Figures = dict[str, Any]

DEFAULT_TOWNS = ("lauf", "newport", "marysville", "liechtenstein", "heidelberg")
VARIANTS: dict[str, Tables] = {
    "default": {},
    "kerb": {"service": {"sides": "kerb"}},
    "unweighted": {"weights": {"day_zones": 0, "round_zones": 0, "balance": 0}},
    "decomposed": {"search": {"decompose": True}},
    # 5% more waste, with the default plan as today's.
    "current": {"demand": {"kg_per_household_week": 10.5}},
    "service": {},
}
COLUMNS = {
    "tasks": ("tasks", ",d"),
    "faults": ("faults", "d"),
    "vehicles": ("trucks", "d"),
    "vehicles_lower_bound": ("bound", "d"),
    "hours": ("hours", ",.1f"),
    "above_bound": ("above the bound", ".1%"),
    "unserved": ("not served", ".1%"),
    "day_purity": ("day purity", ".3f"),
    "round_purity": ("round purity", ".3f"),
    "spread": ("spread", ".3f"),
    "fill": ("fill", ".1%"),
    "against_default": ("hours against default", "+.1%"),
    "moved": ("moved", ".1%"),
    "wall_s": ("wall s", ".0f"),
    "outside_s": ("outside the search, s", ".0f"),
    "peak_mb": ("peak MB", ",.0f"),
    "folder_mb": ("folder MB", ",.0f"),
}


class Case(NamedTuple):
    town: str
    frequency: int
    variant: str
    seed: int

    @property
    def name(self) -> str:
        return "-".join(map(str, self))


def scenario_tables(case: Case, options: argparse.Namespace) -> Tables:
    """Return the whole scenario of a case. The auditor reads only the file, so `--set` cannot be used."""
    tables = town_tables(case.town)
    search = {"seed": case.seed}
    for name in ("seconds", "iterations", "threads"):
        if getattr(options, name) is not None:
            search[name] = getattr(options, name)
    changes = [
        {"service": {"frequency": case.frequency}},
        {"search": search},
        VARIANTS[case.variant],
    ]
    if case.variant == "current":
        changes.append({"service": {"current": case._replace(variant="default").name}})
    for change in changes:
        for section, keys in change.items():
            tables[section] = tables.get(section, {}) | keys
    return with_whole_service(tables) if case.variant == "service" else tables


def plan_case(case: Case, options: argparse.Namespace) -> Figures:
    """Plan and check one case, or reuse its saved figures. A failed case has no figures."""
    folder, tables = options.out / case.name, scenario_tables(case, options)
    scenario, result = folder.with_name(f"{case.name}.toml"), folder.with_name(f"{case.name}.json")
    today = options.out / tables["service"].get("current", "") / "plan.json"
    inputs = [tables, today.stat().st_mtime if today.exists() else None]
    if result.exists() and (saved := json.loads(result.read_bytes()))["inputs"] == inputs:
        return dict(saved["figures"])

    scenario.write_text(tomli_w.dumps(tables), encoding="utf-8")
    planned = run_python("-m", "pcarp_gis", "plan", scenario, "--out", folder)
    if planned.status not in (0, 1) or not planned.output:
        print(f"{case.name}: exit {planned.status}\n{planned.errors[-1500:]}", file=sys.stderr)
        return {}
    faults = faults_of(scenario, folder)
    print(
        f"{case.name}: {len(faults)} faults in {planned.wall_s:.0f} s", *faults, sep="\n  ", file=sys.stderr
    )
    figures = plan_figures(folder, planned) | {"faults": len(faults)}
    draft = result.with_suffix(".draft")
    draft.write_text(json.dumps({"inputs": inputs, "figures": figures}), encoding="utf-8")
    draft.replace(result)
    return figures


def faults_of(scenario: Path, folder: Path) -> list[str]:
    """Return the faults that `pcarp check` finds, and the independent auditor if it is there."""
    checks = [run_python("-m", "pcarp_gis", "check", folder)]
    if path := auditor("audit_plan.py"):
        checks.append(run_python(path, scenario, folder))
    faults = []
    for check in checks:
        if check.status:
            # The last line of output is the total. A check that crashed has only its errors.
            faults += check.output.splitlines()[:-1] or [check.errors[-500:]]
    return faults


def plan_figures(folder: Path, planned: CommandResult) -> Figures:
    plan = pcarp_gis.load_plan(folder)
    summary = plan.summary
    allowed_days = int(np.bitwise_or.reduce(plan._model.instance.tasks.choice_days)).bit_count()
    smaller_fleet_hours = (summary["vehicles"] - 1) * allowed_days * plan.scenario.fleet.shift_hours
    moved, unserved = summary["households_moved"], summary["households_unserved"]
    return {
        **summary,
        "above_bound": summary["hours"] / summary["hours_lower_bound"] - 1,
        "unserved": unserved / (summary["households"] + unserved),
        "day_purity": day_purity(plan),
        "round_purity": round_purity(plan),
        "spread": spread(plan),
        "fill": summary["hours"] / smaller_fleet_hours if smaller_fleet_hours else None,
        "moved": None if moved is None else moved / summary["households"],
        "wall_s": planned.wall_s,
        "outside_s": planned.wall_s - plan.seconds["search"],
        "peak_mb": planned.peak_mb,
        "folder_mb": sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6,
    }


def table_row(case: Case, results: dict[Case, Figures]) -> dict[str, object]:
    figures, default = results[case], results.get(case._replace(variant="default"))
    if figures and default and case.variant not in ("default", "service"):
        figures = figures | {"against_default": figures["hours"] / default["hours"] - 1}
    cells = {
        label: None if figures.get(key) is None else format(figures[key], spec)
        for key, (label, spec) in COLUMNS.items()
    }
    return case._asdict() | cells | {"tasks": cells["tasks"] or "failed"}


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("towns", nargs="*", default=DEFAULT_TOWNS, help=f"any of {' '.join(TOWNS)}")
    parser.add_argument("--frequencies", nargs="+", type=int, default=[1])
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=["default"])
    parser.add_argument(
        "--time", dest="seconds", type=float, help="seconds of search; default: the product's"
    )
    parser.add_argument("--iterations", type=int)
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    parser.add_argument("--threads", type=int, help="of each plan")
    parser.add_argument("--jobs", type=int, default=1, help="plans at a time")
    parser.add_argument("--out", type=Path, default=Path("build", "towns"))
    options = parser.parse_args()
    for town in options.towns:
        try:
            town_tables(town)
        except KeyError:
            parser.error(f"there is no town {town}. Choose from {', '.join(TOWNS)}")
        except InputError as error:
            parser.error(str(error))
    if "current" in options.variants and "default" not in options.variants:
        options.variants.insert(0, "default")
    return options


def main() -> int:
    options = parse_options()
    options.out.mkdir(parents=True, exist_ok=True)
    cases = [
        Case(*values)
        for values in product(options.towns, options.frequencies, options.variants, options.seeds)
    ]
    results: dict[Case, Figures] = {case: {} for case in cases}
    # A replan starts from the default plan, so it must wait for that.
    first_plans = [case for case in cases if case.variant != "current"]
    replans = [case for case in cases if case.variant == "current"]
    with ThreadPoolExecutor(options.jobs) as pool:
        for batch in (first_plans, replans):
            results.update(zip(batch, pool.map(lambda case: plan_case(case, options), batch), strict=True))
    print(markdown([table_row(case, results) for case in cases]))
    failed = any(not figures or figures["faults"] for figures in results.values())
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
