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
from benchmarks.runs import PEERS, Result, Run, perform
from pcarp_adapters.errors import InputError
from pcarp_solver import InstanceBuilder, InstanceError, Task, solve


class Runner:
    """A result is used again only while the solver's source is the same, so a run resumes safely."""

    def __init__(self, log: Path, records: Path, jobs: int = 1, any_version: bool = False) -> None:
        self.log, self.records, self.jobs = log, records, jobs
        self.faulty = False
        """Whether any result of ours that was handed out has a fault."""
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
        runs = list(runs)
        waiting = [run for run in dict.fromkeys(runs) if run not in self._known]
        for method in {run.method for run in waiting} - set(PEERS):
            _load_kernels(method)
        active: dict[Connection, tuple[Run, BaseProcess]] = {}
        try:
            while waiting or active:
                while waiting and _fits(waiting[0], [run for run, _ in active.values()], self.jobs):
                    pipe, process = _start(waiting[0])
                    active[pipe] = waiting.pop(0), process
                ready = wait(list(active))
                for pipe in [pipe for pipe in active if pipe in ready]:
                    self._collect(pipe, *active.pop(pipe), left=len(waiting) + len(active))
        finally:
            for _, process in active.values():
                process.kill()
        results = [self._known[run] for run in runs]
        self.faulty |= any(result.faults for result in results if result.run.method not in PEERS)
        return results

    def _collect(self, pipe: Connection, run: Run, process: BaseProcess, left: int) -> None:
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
        notes = [] if result.gap is None else [f"gap {result.gap:.2f}%"]
        notes += ["kept as a record"] if solution and keep_record(result, solution, self.records) else []
        notes += [f"FAULT: {fault}" for fault in result.faults[:1]]
        figures = f"{result.vehicles} trucks, cost {result.cost}, {result.seconds:.1f} s"
        print(f"[{left} left] {run.instance}, {run.method}: {', '.join([figures, *notes])}", file=sys.stderr)


def _fits(run: Run, active: list[Run], jobs: int) -> bool:
    """A run takes one job for each of its threads, so that runs never compete for a core."""
    return not active or run.threads + sum(other.threads for other in active) <= jobs


def _load_kernels(method: str) -> None:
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
        pipe.send(perform(run))
    except (InputError, InstanceError) as error:
        pipe.send(str(error))
    except KeyboardInterrupt:
        pass  # The parent has it too, and reports it.
