"""`pcarp solve`, which solves a benchmark file with no map."""

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pcarp_adapters.cache import write_whole
from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import counted
from pcarp_gis.cli import options
from pcarp_gis.cli.exits import CtrlC, exit_if
from pcarp_gis.text.terminal import print_out, print_warnings


def solve(
    context: options.Context,
    file: Annotated[Path, Argument(metavar="INSTANCE", help="A benchmark file; its format is detected.")],
    target: Annotated[Path | None, Option("--json", metavar="FILE", help="Write the solution here.")] = None,
    bound: Annotated[bool, Option("--bound", help="Also work out a lower bound on the cost.")] = False,
    vehicles: options.Vehicles = None,
    seconds: options.Time = None,
    iterations: options.Iterations = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    method: options.Method = None,
    verbose: options.Verbose = False,
) -> None:
    """Solve a benchmark file."""
    search = options.build_scenario({}, context).search
    ctrl_c: CtrlC = context.obj
    import pcarp_solver
    from pcarp_adapters.benchmarks import read_benchmark
    from pcarp_gis.progress_bar import show_progress
    from pcarp_gis.results.proof import prove

    benchmark = read_benchmark(file)

    def describe(trucks: int, cost: int) -> str:
        return f"{counted(trucks, 'truck')}, cost {benchmark.stated(cost)}"

    instance = benchmark.instance if vehicles is None else replace(benchmark.instance, vehicles=vehicles)
    if target:
        _require_writable(target, file)
    with show_progress(describe) as progress:
        try:
            limits = search.model_dump(exclude={"scheduler"})
            solution = pcarp_solver.solve(instance, **limits, progress=progress.search)
        except pcarp_solver.InstanceError as error:
            task = "" if error.task is None else f"task {error.task + 1} "
            raise InputError(f"{file}: {task}{error.reason}") from error
    ctrl_c.ignore_once()
    content, lower_bound = benchmark.to_json(solution), None
    if bound:
        lower_bound = benchmark.stated(prove(instance, solution, search, solution.seconds).cost)
        content["lower_bound"] = lower_bound
    if target:
        _write(f"{json.dumps(content)}\n".encode(), target)
    if instance.vehicles and solution.vehicles > instance.vehicles:
        print_warnings(
            [f"A fleet of {instance.vehicles} is too small: this solution needs {solution.vehicles} trucks."]
        )
    elif not solution.feasible:
        print_warnings(["This solution breaks a limit. Search for longer."])
    print_out(f"{file.name}: {describe(solution.vehicles, solution.cost)}, in {solution.seconds:.1f} s")
    if lower_bound is not None:
        print_out(f"No solution costs less than {lower_bound}.")
    exit_if(fault=not solution.feasible, interrupted=solution.interrupted or ctrl_c.was_pressed)


def _require_writable(target: Path, instance: Path) -> None:
    if target.is_dir() or (target.exists() and target.samefile(instance)):
        raise InputError(f"--json {target}: that is a folder or the instance itself. Name a new file.")
    target.parent.mkdir(parents=True, exist_ok=True)
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"--json {target}: cannot write here. Choose another folder.")


def _write(content: bytes, target: Path) -> None:
    """Replace the target in one step. A link, a device or a pipe is written to instead."""
    if target.is_symlink() or (target.exists() and not target.is_file()):
        target.write_bytes(content)
    else:
        write_whole(target, content, mode=0o666)
