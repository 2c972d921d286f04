"""Measure how long a plan's directions are, and how well a crew's page follows a simulated truck.

    python -m benchmarks.directions build/towns/lauf-1-default-1

It takes plan folders, and needs Playwright and Chromium. The phone follows the first rounds of each plan.
"""

import argparse
import csv
import shutil
from pathlib import Path
from statistics import fmean

from playwright.sync_api import Page, sync_playwright

import pcarp_gis
from benchmarks.plans.figures import passed_first
from benchmarks.plans.simulated_drive import drive, is_right, steps_shown
from benchmarks.tables import markdown

DRIFTS_S = {"right step on the phone": 0, "the same, with drift": 20}
"""Each column's errors of position last this many seconds."""


def sheet_rows(folder: Path, name: str) -> list[dict[str, str]]:
    with (folder / "sheets" / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def printed_pages(page: Page, sheet: Path) -> int:
    page.goto(sheet.as_uri())
    return page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n")


def measure(page: Page, folder: Path, followed: int) -> dict[str, str]:
    """Return the table row of one plan. The phone follows its first `followed` rounds."""
    plan = pcarp_gis.load_plan(folder)
    rounds = {
        f"day-{day}-truck-{truck}": (day, truck) for day, truck in plan.rounds[["day", "vehicle"]].values
    }
    steps = {name: sheet_rows(folder, name) for name in rounds}
    total = sum(map(len, steps.values()))
    pages = [printed_pages(page, folder / "sheets" / f"{name}.html") for name in rounds]
    cells = {
        "plan": folder.name,
        "steps a task": f"{total / plan.summary['tasks']:.2f}",
        "steps a round": f"{total / len(rounds):.0f}",
        "pages a round": f"{fmean(pages):.1f}",
        "passed first": f"{passed_first(plan):.3f}",
    }
    ended_on_last_step = []
    for label, drift_s in DRIFTS_S.items():
        shares = []
        for seed, name in enumerate(list(rounds)[:followed], 1):
            positions, right_steps = drive(plan, *rounds[name], steps[name], seed, drift_s)
            page.goto((folder / "maps" / f"{name}.html").as_uri())
            shown = steps_shown(page, positions)
            shares.append(is_right(shown, right_steps).mean())
            ended_on_last_step.append(shown[-1] == len(steps[name]))
        cells[label] = f"{min(shares):.0%} to {max(shares):.0%}"
    return cells | {"ended on the last step": f"{sum(ended_on_last_step)}/{len(ended_on_last_step)}"}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--followed", type=int, default=3, help="rounds of each plan")
    options = parser.parse_args()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True).new_page()
        print(markdown([measure(page, folder.resolve(), options.followed) for folder in options.folders]))


if __name__ == "__main__":
    main()
