"""Carry out runs, each in a process of its own, and remember their results in a file."""

import hashlib
import json
import multiprocessing
import sys
from collections.abc import Iterable
from dataclasses import asdict
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path

import pcarp_solver
from benchmarks.catalogue import load
from benchmarks.records import keep_record
from benchmarks.runs import PEERS, Result, Run, execute
from pcarp_adapters.errors import InputError
from pcarp_solver import InstanceBuilder, InstanceError, Task, solve


class Runner:
    """A runner executes runs and logs their results, so that an interrupted command can continue.

    A result of ours is used again only while the solver's source is the same.
    """

    def __init__(self, log: Path, records: Path, jobs: int = 1, any_version: bool = False) -> None:
        self.log, self.records, self.jobs = log, records, jobs
        self.found_faults = False
        """This is true once a result of ours with a fault has been returned."""
        sources = sorted(Path(pcarp_solver.__file__).parent.rglob("*.py"))
        self._version = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
        self._known: dict[Run, Result] = {}
        for line in log.read_text().splitlines() if log.exists() else ():
            try:
                fields = json.loads(line)
                version, run = fields.pop("version"), Run(**fields.pop("run"))
                if any_version or version == self._version or run.method in PEERS:
                    self._known[run] = Result(run, **fields)
            except (ValueError, KeyError, TypeError):
                continue  # A line cut short by an interrupt; its run is done again.

    def results(self, runs: Iterable[Run]) -> list[Result]:
        """Return the result of each run, and execute those that are not in the log."""
        runs = list(runs)
        waiting = [run for run in dict.fromkeys(runs) if run not in self._known]
        for method in {run.method for run in waiting} - set(PEERS):
            _load_kernels(method)
        active: dict[Connection, tuple[Run, BaseProcess]] = {}
        try:
            while waiting or active:
                while waiting and _can_start(waiting[0], [run for run, _ in active.values()], self.jobs):
                    run = waiting.pop(0)
                    pipe, process = _start(run)
                    active[pipe] = run, process
                ready = wait(list(active))
                for pipe in [pipe for pipe in active if pipe in ready]:
                    run, process = active.pop(pipe)
                    self._collect(pipe, run, process, left=len(waiting) + len(active))
        finally:
            for _, process in active.values():
                process.kill()
        results = [self._known[run] for run in runs]
        if any(result.faults for result in results if result.run.method not in PEERS):
            self.found_faults = True
        return results

    def _collect(self, pipe: Connection, run: Run, process: BaseProcess, left: int) -> None:
        """Receive the result of a finished run, log it, and report it."""
        try:
            answer = pipe.recv()
        except EOFError:
            answer = "the run ended with no result. Is there an error above, or too little memory?"
        process.join()
        if isinstance(answer, str):
            raise InputError(f"{run.instance}, {run.method}: {answer}")
        result, solution = answer
        self._known[run] = result
        self.log.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("a") as file:
            file.write("\n" + json.dumps({"version": self._version, **asdict(result)}))
        notes = [f"{result.vehicles} trucks, cost {result.cost}, {result.seconds:.1f} s"]
        if result.gap is not None:
            notes.append(f"gap {result.gap:.2f}%")
        if solution and keep_record(result, solution, self.records):
            notes.append("kept as a record")
        if result.faults:
            notes.append(f"FAULT: {result.faults[0]}")
        print(f"[{left} left] {run.instance}, {run.method}: {', '.join(notes)}", file=sys.stderr)


def _can_start(run: Run, active: list[Run], jobs: int) -> bool:
    """Return whether a run can start now. Each thread takes a job, so runs never compete for a core."""
    return not active or run.threads + sum(other.threads for other in active) <= jobs


def _load_kernels(method: str) -> None:
    """Solve a tiny instance, so that no timed run has to compile."""
    builder = InstanceBuilder()
    for node in range(4):
        builder.add_edge(node, node + 1, 1, Task(demand=1))
    solve(builder.build(depot=0, payload=2), method=method, iterations=1, threads=1)


def _start(run: Run) -> tuple[Connection, BaseProcess]:
    # A forked process inherits the kernels and the instance, yet has a peak of memory of its own.
    load(run.entry)
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(run, writer))
    process.start()
    writer.close()
    return reader, process


def _work(run: Run, pipe: Connection) -> None:
    try:
        pipe.send(execute(run))
    except (InputError, InstanceError) as error:
        pipe.send(str(error))
    except KeyboardInterrupt:
        pass  # The parent has it too, and reports it.
