"""Other processes share the writing of a large plan."""

import os
import sys
import time
from functools import partial

import psutil
import pytest

from pcarp_gis.outputs import write
from pcarp_gis.outputs.worker_process import run_in_worker_process
from tests.support.plans import contents
from tests.support.sketched_plan import village


@pytest.mark.parametrize("cores", [2, 3])
def test_other_processes_write_the_same_files(tmp_path, monkeypatch, cores):
    plan, drawn_here = village(), []
    write.write_pages(plan, tmp_path / "alone")

    def spy(round_, *rest, draw=write.round_atlas):
        drawn_here.append(round_)
        return draw(round_, *rest)

    monkeypatch.setattr(write, "round_atlas", spy)
    monkeypatch.setattr(write, "_LEGS_PER_PROCESS", 1)
    monkeypatch.setattr(write, "cpu_count", lambda: cores)
    write.write_pages(plan, tmp_path / "shared")
    assert len(drawn_here) < len(plan.rounds)
    assert contents(tmp_path / "shared") == contents(tmp_path / "alone")


def test_a_fault_of_the_job_is_raised_here(tmp_path):
    with (
        pytest.raises(FileNotFoundError),
        run_in_worker_process(partial(os.mkdir, tmp_path / "no" / "parent")),
    ):
        pass


@pytest.mark.parametrize("program", ["python-that-is-gone", "qgis"])
def test_with_no_python_to_start_the_job_is_done_here(tmp_path, monkeypatch, program):
    monkeypatch.setattr(sys, "executable", str(tmp_path / program))
    with run_in_worker_process(partial(os.mkdir, tmp_path / "made")):
        assert not (tmp_path / "made").exists()
    assert (tmp_path / "made").is_dir()


def test_giving_up_ends_the_other_process():
    before = set(psutil.Process().children())
    with pytest.raises(KeyboardInterrupt), run_in_worker_process(partial(time.sleep, 600)):
        (started,) = set(psutil.Process().children()) - before
        raise KeyboardInterrupt
    assert not started.is_running()
