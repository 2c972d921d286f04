"""Installs in clean environments outside the checkout. They need the package index: `make packaging`."""

import json
import os
import shutil
import subprocess
import sys
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from zipfile import ZipFile

import pytest

from tests.support.manual import ROOT, blocks

pytestmark = pytest.mark.installs

PACKAGES = ["pcarp_gis", "adapters/pcarp_adapters", "solver/pcarp_solver"]
UV = (sys.executable, "-m", "uv")
QUICK = ("--iterations", "20", "--threads", "1")
# Root may write anywhere, unless it gives up that right.
AS_A_USER = ("setpriv", "--bounding-set=-dac_override") if hasattr(os, "geteuid") and not os.geteuid() else ()


class Computer:
    """A user with a home folder, a clone of the project, and one environment at a time.

    numba keys compiled code by the path and date of its source. Each environment gets the same of both,
    so that only the first one compiles.
    """

    def __init__(self, folder):
        self.home, self.clone = folder / "home", folder / "mes données" / "pcarp-gis"
        self.environment = self.clone.parent / "env"
        self.home.mkdir()
        run("git", "clone", ROOT, self.clone)

    def clear(self):
        if self.environment.exists():
            self.set_writable(True)
            shutil.rmtree(self.environment)

    def program(self, name):
        return self.environment / ("Scripts" if os.name == "nt" else "bin") / name

    def set_writable(self, writable):
        for path in self.environment.rglob("*"):
            if not path.is_symlink():
                path.chmod(path.stat().st_mode | 0o200 if writable else path.stat().st_mode & ~0o222)

    def fix_dates(self):
        for path in self.environment.rglob("pcarp_solver/**/*.py"):
            os.utime(path, (1e9, 1e9))

    def demo(self, out):
        """Run the demo, and return its routes."""
        own = {"HOME": str(self.home), "XDG_CACHE_HOME": "", "PCARP_CACHE_DIR": "", "NUMBA_CACHE_DIR": ""}
        run(*AS_A_USER, self.program("pcarp"), "demo", "--out", out, *QUICK, cwd=out.parent, **own)
        summary = json.loads((out / "plan.json").read_bytes())["summary"]
        assert summary["feasible"]
        assert summary["households"] > 1000
        assert (out / "index.html").is_file()
        return (out / "routes.geojson").read_bytes()


def run(*arguments, cwd=None, **variables):
    environment = {name: value for name, value in (os.environ | variables).items() if value}
    environment.pop("PYTHONPATH", None)
    done = subprocess.run(arguments, cwd=cwd, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def computer(tmp_path_factory):
    return Computer(tmp_path_factory.mktemp("computer"))


@pytest.fixture(scope="module")
def wheel(computer, tmp_path_factory):
    """Build the wheel from the source archive, so that a file that is missing from either shows."""
    folder = tmp_path_factory.mktemp("dist")
    run(*UV, "build", "--python", sys.executable, "--out-dir", folder, computer.clone)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_the_three_typed_packages_whole_and_nothing_else(computer, wheel):
    expected = {
        f"{Path(package).name}/{name}"
        for package in PACKAGES
        for name in ["py.typed", *run("git", "ls-files", cwd=computer.clone / package).splitlines()]
    }
    expected.add("pcarp_gis/data/kotka.osm.pbf")
    with ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
        assert any(name.endswith("/LICENSE") for name in archive.namelist())


def test_two_first_runs_at_once_from_a_read_only_wheel_leave_a_sound_cache(computer, wheel, tmp_path):
    computer.clear()
    shutil.rmtree(computer.home / ".cache", ignore_errors=True)
    venv.create(computer.environment, symlinks=os.name != "nt")
    pinned = ("--constraint", "constraints.txt")
    run(*UV, "pip", "install", "--python", computer.environment, "--link-mode=copy", *pinned, wheel, cwd=ROOT)
    computer.fix_dates()
    computer.set_writable(False)
    installed = files(computer.environment)
    probe = "import os, pcarp_gis; print(os.access(pcarp_gis.__path__[0], os.W_OK))"
    assert run(*AS_A_USER, computer.program("python"), "-c", probe, cwd=tmp_path) == "False\n"

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(computer.demo, [tmp_path / "first", tmp_path / "second"])
    kernels = files(computer.home / ".cache" / "pcarp-gis" / "kernels")
    third = computer.demo(tmp_path / "third")

    assert first == second == third
    assert kernels
    assert files(computer.home / ".cache" / "pcarp-gis" / "kernels") == kernels, (
        "the third run compiled again"
    )
    assert files(computer.environment) == installed


def test_pip_installs_from_git_and_uninstalling_leaves_only_the_cache(computer, tmp_path):
    computer.clear()
    venv.create(computer.environment, with_pip=True, symlinks=os.name != "nt")
    pip = (computer.program("python"), "-m", "pip")
    run(*pip, "install", "--no-compile", f"git+{computer.clone.as_uri()}")
    computer.fix_dates()
    computer.demo(tmp_path / "plan")

    run(*pip, "uninstall", "--yes", "pcarp-gis")
    assert list(computer.environment.rglob("pcarp*")) == []
    cache = computer.home / ".cache" / "pcarp-gis"
    assert [path for path in files(computer.home) if cache not in path.parents] == []


def test_the_readme_installs_the_command_without_make(computer):
    (block,) = (block for block in blocks(ROOT / "README.md") if "-m venv" in block.text)
    *install, first_run = block.text.splitlines()
    script = "\n".join([*install, "command -v pcarp", f"{first_run.partition('#')[0]} --help"])
    printed = run("bash", "-ec", script, cwd=computer.clone, PIP_COMPILE="no")
    assert str(computer.clone / ".venv" / "bin" / "pcarp") in printed
    assert "pcarp demo" in printed
