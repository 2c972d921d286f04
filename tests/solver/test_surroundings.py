"""The solver among cores, signals and files that it does not control."""

import os
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pcarp_solver
from pcarp_solver import InstanceError, Zones, solve
from pcarp_solver.published import methods
from pcarp_solver.search import main
from tests.support.random_instances import grid_town

KERNEL = """
from pcarp_solver.jit import kernel

@kernel
def double(number):
    return 2 * number

print(double(21), sum(double.stats.cache_hits.values()))
"""


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda content: b""),
        ("*.nbc", lambda content: content[:500]),
        ("*.nbc", lambda content: content[:200].ljust(len(content), b"\0")),
    ],
)
def test_a_damaged_kernel_is_compiled_and_kept_again(tmp_path, pattern, damage):
    (tmp_path / "program.py").write_text(KERNEL, encoding="utf-8")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": os.pathsep.join(sys.path)}

    def answer_and_cache_hits():
        return subprocess.check_output([sys.executable, tmp_path / "program.py"], env=environment).split()

    answer_and_cache_hits()
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert [answer_and_cache_hits(), answer_and_cache_hits()] == [[b"42", b"0"], [b"42", b"1"]]


def test_kernels_are_compiled_again_after_a_change_in_a_file_of_constants(tmp_path):
    solver = shutil.copytree(Path(pcarp_solver.__file__).parent, tmp_path / "pcarp_solver")
    (solver / "constants.py").write_text("FACTOR = 2", encoding="utf-8")
    program = "from pcarp_solver.constants import FACTOR\n" + KERNEL.replace("2 * ", "FACTOR * ")
    (tmp_path / "program.py").write_text(program, encoding="utf-8")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def answer():
        return int(
            subprocess.check_output([sys.executable, tmp_path / "program.py"], env=environment).split()[0]
        )

    assert answer() == 42
    (solver / "constants.py").write_text("FACTOR = 10", encoding="utf-8")
    assert answer() == 210


@pytest.mark.parametrize(
    ("method", "module", "stage"), [("memetic", main, "rough_routes"), ("pga", methods, "flatten")]
)
def test_ctrl_c_before_the_first_routes_are_whole_still_returns_them(monkeypatch, method, module, stage):
    instance, _ = grid_town(5, payload=10)
    solve(instance, iterations=1, method=method)
    original = getattr(module, stage)
    monkeypatch.setattr(module, stage, lambda *given: signal.raise_signal(signal.SIGINT) or original(*given))
    solution = solve(instance, seconds=600, method=method)
    assert solution.interrupted and solution.feasible


@pytest.mark.parametrize("name", ["day_weight", "round_weight", "balance_weight"])
@pytest.mark.parametrize("weight", [np.nan, np.inf, -1, "1"])
def test_a_weight_that_is_no_weight_is_refused(name, weight):
    instance, points = grid_town(3, payload=10)
    with pytest.raises(InstanceError, match=f"zones.{name} is"):
        solve(replace(instance, zones=Zones(points, **{name: weight})), iterations=1)


def test_every_balance_weight_has_an_effect_of_its_own():
    instance, points = grid_town(12, days=3, payload=70, shift=4200, max_trips=None)
    zones = [Zones(points, balance_weight=weight) for weight in (1.2, 2, 10)]
    assert len({solve(replace(instance, zones=each), iterations=50, threads=1).rounds for each in zones}) == 3
