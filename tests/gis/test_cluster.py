import os
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

import pcarp_gis
from pcarp_adapters.errors import InputError, ServiceError
from pcarp_gis import cluster
from pcarp_gis.check import audit
from pcarp_gis.scenario import read_scenario
from pcarp_gis.sweep.inputs import Inputs
from pcarp_gis.sweep.running import sweep
from tests.support.cluster import Cluster, StuckResult, until
from tests.support.services import Services
from tests.support.studies import write_scenario
from tests.support.whole_service import everything


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started


@pytest.fixture
def two_workers(shared_cluster):
    shared_cluster.add_workers(2 - len(shared_cluster.workers))
    return shared_cluster


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    """A busy machine must not make a live cluster look dead."""
    monkeypatch.setattr(cluster, "CONNECT_S", 120)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.5)


def test_without_a_scheduler_the_work_stays_here():
    with cluster.open_cluster(None) as executor:
        assert executor is None


def test_workers_plan_a_whole_service(two_workers, tmp_path):
    plan = pcarp_gis.plan(everything(tmp_path), settings={"search.scheduler": two_workers.address})
    assert (audit(plan), plan.summary["feasible"]) == ([], True)
    assert not any("finished on this computer" in text for text in plan.warnings)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"`cluster` extra"), cluster.open_cluster("tcp://127.0.0.1:1"):
        pass


def test_a_closed_port_is_no_scheduler(impatient):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(ServiceError, match=f"No Dask scheduler answers at {address}"):
            cluster.open_cluster(address).__enter__()


def test_a_port_that_never_answers_is_no_scheduler(impatient):
    with (
        socket.create_server(("127.0.0.1", 0)) as mute,
        pytest.raises(ServiceError, match="No Dask scheduler"),
    ):
        cluster.open_cluster(f"tcp://127.0.0.1:{mute.getsockname()[1]}").__enter__()


def test_a_web_server_is_no_scheduler(impatient):
    with Services() as web, pytest.raises(ServiceError, match="No Dask scheduler"):
        cluster.open_cluster(f"tcp://{web.address}").__enter__()


@pytest.mark.parametrize("address", ["http://127.0.0.1:1", "tcp://127.0.0.1:port", "tcp://127.0.0.1"])
def test_a_malformed_address_is_bad_input(address, impatient):
    with pytest.raises(InputError, match=r"search\.scheduler.*tcp://host:8786"):
        cluster.open_cluster(address).__enter__()


def test_calls_run_on_the_workers(two_workers):
    with cluster.open_cluster(two_workers.address) as executor:
        assert executor.max_workers == 2
        assert list(executor.map(pow, [2, 3, 3], [5, 2, 2])) == [32, 9, 9]
        assert executor.submit(os.getpid).result() != os.getpid()
        with pytest.raises(ZeroDivisionError):
            executor.submit(divmod, 1, 0).result()


def test_leaving_withdraws_the_calls_that_have_not_run(two_workers):
    with cluster.open_cluster(two_workers.address) as executor:
        futures = [executor.submit(time.sleep, 0.5) for _ in range(200)]
    assert all(future.done() for future in futures)
    assert any(future.cancelled() for future in futures)


def test_a_worker_with_another_version_is_refused(two_workers, monkeypatch):
    theirs = pcarp_gis.__version__
    monkeypatch.setattr(pcarp_gis.version, "__version__", "99.0")
    with pytest.raises(ServiceError, match=f"has pcarp-gis {theirs}. Install version 99.0"):
        cluster.open_cluster(two_workers.address).__enter__()


def why_lost(executor, future):
    """Wait for a job that cannot finish, and return the message for it."""
    assert wait([future], timeout=300).done
    error = executor.error_of(future)
    assert isinstance(error, cluster.ClusterLost)
    return str(error)


def test_a_cluster_that_falls_apart_ends_in_messages_not_in_a_wait(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "OUTAGE_S", 0.2)
    with Cluster(tmp_path) as dask:
        monkeypatch.setattr(cluster, "JOIN_S", 0.2)
        with pytest.raises(ServiceError, match=f"no workers. Start some with `dask worker {dask.address}`"):
            cluster.open_cluster(dask.address).__enter__()

        monkeypatch.setattr(cluster, "JOIN_S", 120)
        dask.add_workers(1)
        with cluster.open_cluster(dask.address) as executor:
            future = executor.submit(time.sleep, 600)
            dask.kill_a_busy_worker()
            assert "lost all its workers" in why_lost(executor, future)
            with pytest.raises(cluster.ClusterLost):
                executor.submit(abs, 1).result()

        dask.add_workers(1)
        with cluster.open_cluster(dask.address) as executor:
            future = executor.submit(StuckResult, tmp_path / "is-sending")
            until((tmp_path / "is-sending").exists)
            dask.workers.popitem()[1].kill()
            assert "lost all its workers" in why_lost(executor, future)

        dask.add_workers(1)
        with cluster.open_cluster(dask.address) as executor:
            future = executor.submit(time.sleep, 600)
            monkeypatch.setattr(cluster, "CONNECT_S", 1)
            dask.observer.close()
            dask.scheduler.kill()
            assert "lost its scheduler" in why_lost(executor, future)


def with_a_worker_killed(dask, work):
    with ThreadPoolExecutor(1) as aside:
        killed = aside.submit(dask.kill_a_busy_worker)
        result = work()
    assert killed.result() not in dask.jobs()
    return result


def test_a_sweep_needs_no_shared_disk_and_survives_a_killed_worker(two_workers, tmp_path, monkeypatch):
    town, vary = write_scenario(tmp_path / "town"), ["fleet.payload_kg=300,400,5000"]
    local = sweep(read_scenario(town), vary, tmp_path / "local")

    def job_and_vanish(inputs, scenario, real=Inputs.job):
        job = real(inputs, scenario)
        shutil.rmtree(town.parent, ignore_errors=True)
        return job

    monkeypatch.setattr(Inputs, "job", job_and_vanish)
    scenario = read_scenario(town, {"search.scheduler": two_workers.address})
    remote = with_a_worker_killed(two_workers, lambda: sweep(scenario, vary, tmp_path / "remote"))
    assert not town.exists()
    assert remote.failed == 0
    assert remote.table.equals(local.table)
    for name in local.table["folder"]:
        here, there = ((tmp_path / run / name / "routes.geojson").read_bytes() for run in ("local", "remote"))
        assert here == there


def test_a_sweep_ends_with_a_message_when_its_cluster_is_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "OUTAGE_S", 0.2)
    monkeypatch.setattr(cluster, "JOIN_S", 120)
    with Cluster(tmp_path) as dask:
        dask.add_workers(1)
        scenario = read_scenario(write_scenario(tmp_path / "town"), {"search.scheduler": dask.address})
        with pytest.raises(ServiceError, match="lost all its workers"):
            with_a_worker_killed(dask, lambda: sweep(scenario, ["search.seed=1,2"], tmp_path / "study"))


def test_a_decomposed_plan_survives_a_killed_worker(two_workers, shared, tmp_path):
    town = shared / "towns" / "vaduz.toml"
    scenario = read_scenario(town, {"search.scheduler": two_workers.address, "search.iterations": 40})
    plan = with_a_worker_killed(two_workers, lambda: pcarp_gis.plan(scenario))
    assert plan.summary["feasible"]
    plan.save(tmp_path)
    auditor = [sys.executable, shared / "tools" / "audit_plan.py", town, tmp_path]
    verdict = subprocess.run(auditor, capture_output=True, text=True, check=False)
    assert verdict.returncode == 0, verdict.stdout + verdict.stderr


def test_a_plan_is_finished_here_when_its_cluster_is_lost(shared, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "OUTAGE_S", 0.2)
    monkeypatch.setattr(cluster, "JOIN_S", 120)
    town, search = shared / "towns" / "vaduz.toml", {"search.iterations": 40, "search.threads": 1}
    with Cluster(tmp_path) as dask:
        dask.add_workers(1)
        scenario = read_scenario(town, {"search.scheduler": dask.address, **search})
        plan = with_a_worker_killed(dask, lambda: pcarp_gis.plan(scenario))
    assert plan.warnings[-1].endswith("has lost all its workers. The search was finished on this computer.")
    here = pcarp_gis.plan(read_scenario(town, {"search.decompose": True, **search}))
    assert (plan.summary["feasible"], plan.summary["hours"]) == (True, here.summary["hours"])
