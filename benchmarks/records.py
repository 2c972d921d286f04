"""Keep audited solutions that are below the best value we found published."""

import json
from pathlib import Path
from typing import Any

from benchmarks.runs import PEERS, Result

# Published Beijing costs drive the last of two parallel edges, not the cheaper, and so are a little high.
BEIJING_MARGIN = 0.0004
ROUNDED_TO = 0.1
"""The published costs of mcarptif-tp are rounded to this."""
NO_RECORDS = ("pgdb", "pval", "kim")
"""These sets get no records, because their published values are not a safe comparison.

Chen and Hao (2018) improved most values of pgdb and pval, in a table that we have not seen. Some values
of kim may have followed other rules.
"""


def is_record(result: Result) -> bool:
    """Return whether a result of ours has no faults, and beats the best published value."""
    entry = result.run.entry
    if result.faults or entry.best_cost is None or result.run.method in PEERS or entry.set in NO_RECORDS:
        return False
    best = entry.best_cost
    if entry.set == "beijing":
        best *= 1 - BEIJING_MARGIN
    elif entry.set == "mcarptif-tp":
        best -= ROUNDED_TO
    if result.fleet_bound is None or entry.best_fleet is None:
        return result.cost < best
    return (result.vehicles, result.cost) < (entry.best_fleet, best)


def keep_record(result: Result, solution: dict[str, Any], folder: Path) -> bool:
    """Write the solution if it is a record and beats the one kept. Return whether it was written."""
    path = folder / f"{result.run.instance}.json"
    figures = ("cost",) if result.fleet_bound is None else ("vehicles", "cost")
    if not is_record(result):
        return False
    if path.exists():
        kept = json.loads(path.read_text())
        if [kept[name] for name in figures] <= [solution[name] for name in figures]:
            return False
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(
        json.dumps({**solution, "history": solution["history"][-1:]}, separators=(",", ":")) + "\n"
    )
    return True
