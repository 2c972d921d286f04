"""Running the command in this process, and a small town that plans in a moment."""

import csv
import io
import json
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import tomlkit

from pcarp_gis.cli import main
from tests.support.maps import grid_town

QUICK = {"iterations": 5, "threads": 1}


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def error(self):
        """The error message of a run that was refused as bad input."""
        assert self.status == 2, self
        assert not self.out
        return self.err[self.err.index("Error: ") :]


def pcarp(*arguments):
    out, err = io.StringIO(), io.StringIO()
    try:
        with redirect_stdout(out), redirect_stderr(err):
            main([str(argument) for argument in arguments])
    except SystemExit as end:
        return Run(int(end.code or 0), out.getvalue(), err.getvalue())


def site(town, node, **keys):
    return dict(zip(("lat", "lon"), town.lat_lon(node), strict=True)) | keys


def write_scenario(folder, town=None, depot="0,0", **tables):
    """Write a town and a scenario with these tables, and return the scenario's path.

    The default town is a 4 by 4 grid: 12 blocks of 100 m with 6 houses each, and the depot in a corner."""
    town = town or grid_town()
    folder.mkdir(parents=True, exist_ok=True)
    town.write(folder / "town.osm")
    tables = (
        {"area": {"osm": "town.osm"}, "search": QUICK}
        | ({"depot": site(town, depot)} if depot else {})
        | tables
    )
    (folder / "scenario.toml").write_text(tomlkit.dumps(tables), encoding="utf-8")
    return folder / "scenario.toml"


def busy_village(folder, **tables):
    """Write the grid, with a tip in the far corner and a truck so small that rounds have several trips."""
    town = grid_town()
    town.node("end", 400, 300)
    town.way("3,3 end", name="Dead End")
    town.houses("3,3", "end", 2)
    defaults = {
        "tips": [site(town, "3,0", name="Quarry", minutes=5)],
        "fleet": {"payload_kg": 130, "shift_hours": 0.75, "break_minutes": 10},
        "calendar": {"working": ["Mon", "Tue"]},
        "search": QUICK | {"iterations": 50},
    }
    return write_scenario(folder, town, **defaults | tables)


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def read_rows(path):
    """Return the rows of a CSV file that a plan wrote, as dicts."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    """Return every file's bytes, by its path within the folder."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }
