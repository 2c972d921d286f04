"""Plan real towns through the command, audit each plan, and print one table.

    python benchmarks/towns.py lauf newport --frequencies 1 2 --variants default kerb unweighted current

PCARP_DATA names the folder that holds towns/ and tools/. Runs that --out already holds are not made again.
"""

import argparse
import json
import os
import subprocess
import sys
import time
import tomllib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w

Figures = dict[str, Any]

TOWNS = ("lauf", "newport", "marysville", "liechtenstein", "heidelberg")
VARIANTS: dict[str, dict[str, dict[str, Any]]] = {
    "default": {},
    "kerb": {"service": {"sides": "kerb"}},
    "unweighted": {"weights": {"day_zones": 0, "round_zones": 0, "balance": 0}},
    "decomposed": {"search": {"decompose": True}},
    # 5% more waste, with the default plan as today's.
    "current": {"demand": {"kg_per_household_week": 10.5}},
}
USUAL_VARIANTS = ["default", "kerb", "unweighted", "current"]
COLUMNS = {
    "tasks": ("tasks", ",d"),
    "faults": ("faults", "d"),
    "vehicles": ("trucks", "d"),
    "vehicles_lower_bound": ("bound", "d"),
    "hours": ("hours", ",.1f"),
    "above_bound": ("above the bound", ".1%"),
    "km": ("km", ",.0f"),
    "homes_covered": ("homes", ".3f"),
    "residential_km_covered": ("residential km", ".3f"),
    "day_purity": ("day purity", ".3f"),
    "round_purity": ("round purity", ".3f"),
    "hours_spread": ("spread", ".3f"),
    "fill": ("fill, one truck fewer", ".1%"),
    "extra_hours": ("hours against unweighted", "+.1%"),
    "against_default": ("hours against default", "+.1%"),
    "moved": ("moved", ".1%"),
    "wall_s": ("wall s", ".0f"),
    "outside_s": ("outside the search, s", ".0f"),
}


class Case(NamedTuple):
    town: str
    frequency: int
    variant: str

    @property
    def name(self) -> str:
        return f"{self.town}-{self.frequency}-{self.variant}"


def scenario_tables(case: Case, options: argparse.Namespace) -> dict[str, Any]:
    """The auditor knows nothing of overrides, so each variant gets a scenario file of its own."""
    towns = options.data / "towns"
    tables = tomllib.loads((towns / f"{case.town}.toml").read_text(encoding="utf-8"))
    search = {name: getattr(options, name) for name in ("seconds", "iterations", "seed", "threads")}
    changes: list[dict[str, dict[str, Any]]] = [
        {"area": {"osm": str(towns / tables["area"]["osm"])}},
        {"service": {"frequency": case.frequency}},
        {"search": {name: value for name, value in search.items() if value is not None}},
        VARIANTS[case.variant],
    ]
    if case.variant == "current":
        changes.append({"service": {"current": case._replace(variant="default").name}})
    for change in changes:
        for section, keys in change.items():
            tables[section] = tables.get(section, {}) | keys
    return tables


def run(case: Case, options: argparse.Namespace) -> Figures:
    folder, tables = options.out / case.name, scenario_tables(case, options)
    scenario, result = folder.with_name(f"{case.name}.toml"), folder.with_name(f"{case.name}.json")
    today = options.out / tables["service"].get("current", "") / "plan.json"
    inputs = [tables, today.stat().st_mtime if today.exists() else None]
    if result.exists() and (saved := json.loads(result.read_bytes()))["inputs"] == inputs:
        return dict(saved["figures"])

    scenario.write_text(tomli_w.dumps(tables), encoding="utf-8")
    started = time.perf_counter()
    planned = python("-m", "pcarp_gis", "plan", scenario, "--out", folder)
    wall_s = time.perf_counter() - started
    if planned.returncode not in (0, 1) or not planned.stdout:
        return failure(case, planned)
    audited = python(options.data / "tools" / "audit_plan.py", scenario, folder)
    if not audited.stdout.rstrip().endswith("}"):
        return failure(case, audited)
    *faults, last = audited.stdout.splitlines()
    figures = plan_figures(folder, wall_s) | json.loads(last)
    print(f"{case.name}: {figures['faults']} faults in {wall_s:.0f} s", *faults, sep="\n  ", file=sys.stderr)
    draft = result.with_suffix(".draft")
    draft.write_text(json.dumps({"inputs": inputs, "figures": figures}), encoding="utf-8")
    draft.replace(result)
    return dict(figures)


def python(*arguments: object) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-X", "utf8", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def failure(case: Case, process: subprocess.CompletedProcess[str]) -> Figures:
    print(f"{case.name}: exit {process.returncode}\n{process.stderr[-1500:]}", file=sys.stderr)
    return {}


def plan_figures(folder: Path, wall_s: float) -> Figures:
    record = json.loads((folder / "plan.json").read_bytes())
    summary = record["summary"]
    with np.load(folder / "data" / "model.npz") as model:
        allowed_days = int(np.bitwise_or.reduce(model["tasks_choice_days"])).bit_count()
    fewer = (summary["vehicles"] - 1) * allowed_days * record["scenario"]["fleet"]["shift_hours"]
    moved = summary["households_moved"]
    return {
        "vehicles_lower_bound": summary["vehicles_lower_bound"],
        "above_bound": summary["hours"] / summary["hours_lower_bound"] - 1,
        "fill": summary["hours"] / fewer if fewer else None,
        "moved": None if moved is None else moved / summary["households"],
        "wall_s": wall_s,
        "outside_s": wall_s - record["seconds"]["search"],
    }


def table(results: dict[Case, Figures]) -> Iterator[str]:
    yield "| town | frequency | variant | " + " | ".join(label for label, _ in COLUMNS.values()) + " |"
    yield "|---|--:|---|" + "--:|" * len(COLUMNS)
    for case, figures in results.items():
        unweighted = results.get(case._replace(variant="unweighted"))
        if figures and unweighted and case.variant == "default":
            figures = figures | {"extra_hours": figures["hours"] / unweighted["hours"] - 1}
        default = results.get(case._replace(variant="default"))
        if figures and default and case.variant == "decomposed":
            figures = figures | {"against_default": figures["hours"] / default["hours"] - 1}
        cells = [
            "" if figures.get(key) is None else format(figures[key], spec)
            for key, (_, spec) in COLUMNS.items()
        ]
        yield "| " + " | ".join([*map(str, case), cells[0] or "failed", *cells[1:]]) + " |"


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("towns", nargs="*", default=TOWNS, help=f"default: {' '.join(TOWNS)}")
    parser.add_argument("--frequencies", nargs="+", type=int, default=[1, 2])
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=USUAL_VARIANTS)
    parser.add_argument(
        "--time", dest="seconds", type=float, help="seconds of search; default: the product's"
    )
    parser.add_argument("--iterations", type=int)
    parser.add_argument("--seed", type=int)
    parser.add_argument("--threads", type=int, help="of each plan")
    parser.add_argument("--jobs", type=int, default=1, help="plans at a time")
    parser.add_argument("--data", type=Path, default=os.environ.get("PCARP_DATA"))
    parser.add_argument("--out", type=Path, default=Path("build", "towns"))
    options = parser.parse_args()
    if options.data is None:
        parser.error("set PCARP_DATA, or give --data")
    options.data = options.data.resolve()
    for town in options.towns:
        if not (options.data / "towns" / f"{town}.toml").is_file():
            parser.error(f"there is no {town}.toml in {options.data / 'towns'}")
    if "current" in options.variants and "default" not in options.variants:
        options.variants.insert(0, "default")
    return options


def main() -> int:
    options = parse_options()
    options.out.mkdir(parents=True, exist_ok=True)
    cases = [Case(*values) for values in product(options.towns, options.frequencies, options.variants)]
    results: dict[Case, Figures] = {case: {} for case in cases}
    with ThreadPoolExecutor(options.jobs) as pool:
        for replans in (False, True):
            wave = [case for case in cases if (case.variant == "current") == replans]
            results.update(zip(wave, pool.map(lambda case: run(case, options), wave), strict=True))
    print(*table(results), sep="\n")
    return int(any(figures.get("faults", 1) for figures in results.values()))


if __name__ == "__main__":
    sys.exit(main())
