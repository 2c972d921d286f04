"""A real `dask scheduler` and `dask worker` processes on loopback, started as the manual starts them."""

import json
import os
import subprocess
import sys
import time

import psutil

from tests.support.manual import ROOT


def documented(command, port):
    """Return the arguments of the manual's line for a `dask` command, with another scheduler's port."""
    lines = (ROOT / "docs/how-to/compare-options.md").read_text("utf-8").splitlines()
    (line,) = (line for line in lines if line.startswith(f"dask {command} "))
    assert "--host 127.0.0.1 --" in line and "--dashboard-address 127.0.0.1:0" in line
    return line.replace("8786", str(port)).split()[1:]


def until(condition, patience_s=300):
    """Return the first true value of `condition()`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {condition}")
        time.sleep(0.02)
    return value


class StuckResult:
    """A job's result that its worker never finishes sending. It makes a file when the sending begins."""

    def __init__(self, marker):
        self.marker = marker

    def __reduce__(self):
        self.marker.touch()
        time.sleep(600)


class Cluster:
    """A scheduler and its workers. Each has its own folder and download cache, as on separate machines."""

    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        self.workers = {}

    def start(self, name, *arguments):
        home = self.folder / name
        home.mkdir(parents=True)
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(sys.path),
            "PCARP_CACHE_DIR": str(home / "cache"),
            "DASK_TEMPORARY_DIRECTORY": str(home),
            "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
        }
        with (home / "log").open("w") as log:
            command = [sys.executable, "-m", "dask", *arguments]
            self.processes.append(
                subprocess.Popen(command, cwd=home, env=environment, stdout=log, stderr=log)
            )
        return self.processes[-1]

    def add_workers(self, count):
        """Start workers with one thread each, and wait until they have joined."""
        names = [f"worker-{len(self.processes) + number}" for number in range(count)]
        for name in names:
            options = ["--name", name, "--no-nanny"]  # A nanny would start a killed worker again.
            self.workers[name] = self.start(
                name, *documented("worker", self.address.rpartition(":")[2]), *options
            )
        until(lambda: set(names) <= set(self.jobs()))

    def jobs(self):
        """Return how many jobs each worker holds, by name."""
        return self.observer.run_on_scheduler(
            lambda dask_scheduler: {w.name: len(w.processing) for w in dask_scheduler.workers.values()}
        )

    def kill_a_busy_worker(self):
        """Wait for a worker to hold a job, and end it with no chance to tidy up."""
        while True:
            name = until(lambda: next((name for name, jobs in self.jobs().items() if jobs), None))
            # Frozen, it cannot finish the job between our look and the kill.
            process = psutil.Process(self.workers[name].pid)
            process.suspend()
            if self.jobs()[name]:
                self.workers.pop(name).kill()
                until(lambda name=name: name not in self.jobs())
                return name
            process.resume()

    def __enter__(self):
        from distributed import Client

        found_at = self.folder / "scheduler.json"
        self.scheduler = self.start(
            "scheduler", *documented("scheduler", 0), "--scheduler-file", str(found_at)
        )
        try:
            until(lambda: found_at.exists() and found_at.read_text().rstrip().endswith("}"))
            self.address = json.loads(found_at.read_text())["address"]
            self.observer = Client(self.address, set_as_default=False)
        except BaseException:
            self.scheduler.kill()
            raise
        return self

    def __exit__(self, *_):
        self.observer.close()
        for process in self.processes:
            process.kill()
            process.wait()
