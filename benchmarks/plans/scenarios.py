"""Make the scenarios of the towns in data/towns.csv."""

import argparse
from pathlib import Path
from typing import Any

import tomli_w

from benchmarks.sources import bundled_table, public_file
from pcarp_adapters.errors import InputError

Tables = dict[str, Any]

TOWNS = {row["town"]: row for row in bundled_table("towns.csv")}
SCENARIO_FOLDER = Path(__file__).parents[2] / "build" / "scenarios"


def town_tables(town: str) -> Tables:
    """Return a town's scenario as TOML tables, with the default of every other key.

    The depot and the tip are points on main streets, and not real sites.
    """
    row = TOWNS[town]
    depot, tip = (
        {axis: float(row[f"{site}_{axis}"]) for axis in ("lat", "lon")} for site in ("depot", "tip")
    )
    area = {"osm": str(public_file("towns", row["extract"])), "place": row["place"]}
    return {
        "format": 1,
        "area": {key: value for key, value in area.items() if value},
        "depot": depot,
        "tips": [{"name": "Tip", **tip}],
    }


def with_whole_service(tables: Tables) -> Tables:
    """Return the scenario with three streams, a narrow truck, a second depot at the tip, and hours.

    Refuse and recycling come in alternate weeks, and food comes with both.
    """
    tip = tables["tips"][0]
    narrow = {"weight_t": 7.5, "width_m": 2.0, "height_m": 2.8, "length_m": 6.5, "count": 1, "depot": "Main"}

    def body(payload_kg: int, volume_m3: int, food_kg: int) -> Tables:
        food = {"stream": "Food", "payload_kg": food_kg}
        return {"payload_kg": payload_kg, "volume_m3": volume_m3, "compartments": [food]}

    return {key: value for key, value in tables.items() if key != "depot"} | {
        "depots": [{"name": "Main", **tables["depot"]}, tip | {"name": "At the tip"}],
        "tips": [tip | {"open": ["08:00-15:00"]}],
        "calendar": {"days": 14},
        "streams": [
            {"name": "Refuse", "kg_per_household_week": 5, "kg_per_m3": 450},
            {
                "name": "Recycling",
                "kg_per_household_week": 3.5,
                "kg_per_m3": 250,
                "alternates_with": "Refuse",
            },
            {"name": "Food", "kg_per_household_week": 1.5, "together_with": ["Refuse", "Recycling"]},
        ],
        "trucks": [
            {"name": "Large", **body(9000, 20, 1500)},
            {"name": "Narrow", **body(2500, 7, 400), **narrow},
        ],
        "rules": [{"highway": ["primary", "secondary"], "avoid": ["07:30-09:00"]}],
    }


def scenario_file(town_or_path: str) -> Path:
    """Return the scenario file for a command's argument, which is one of `TOWNS` or a path."""
    if town_or_path not in TOWNS:
        if not Path(town_or_path).is_file():
            raise argparse.ArgumentTypeError(f"give a scenario file, or one of {', '.join(TOWNS)}")
        return Path(town_or_path)
    try:
        text = tomli_w.dumps(town_tables(town_or_path))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    SCENARIO_FOLDER.mkdir(parents=True, exist_ok=True)
    path = SCENARIO_FOLDER / f"{town_or_path}.toml"
    path.write_text(text, encoding="utf-8")
    return path
