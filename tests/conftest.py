"""What every test gets: its own download cache, no outside services, and seeded examples."""

import os
import signal
import socket
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# A shell starts background jobs with Ctrl-C ignored, and the tests that press it would wait in vain.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The folder of real towns, benchmark files and auditors that PCARP_DATA names."""
    folder = os.environ.get("PCARP_DATA")
    if not (folder and all(Path(folder, part).is_dir() for part in ("towns", "benchmarks", "tools"))):
        pytest.skip("set PCARP_DATA to the folder that holds towns/, benchmarks/ and tools/")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def _no_outside_services(tmp_path_factory):
    # A port that is bound but not listening refuses every call, and no other program can take it.
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{closed.getsockname()[1]}"
        patch.setenv("PCARP_NOMINATIM_URL", address)
        patch.setenv("PCARP_OVERPASS_URL", f"{address}/api")
        patch.setenv("no_proxy", "127.0.0.1,localhost")
        patch.setenv("PCARP_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def _own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("PCARP_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))


def _refuse_skip(report):
    """CI installs all that the tests need, so a skip there would hide a missing install step."""
    if os.environ.get("PCARP_NO_SKIPS") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"PCARP_NO_SKIPS is set, and this test did not run. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))
