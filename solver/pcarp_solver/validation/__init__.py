"""These checks refuse an instance that cannot be solved, before a kernel meets it."""

from dataclasses import replace

from pcarp_solver.model.instance import Instance
from pcarp_solver.validation.options import usable_options
from pcarp_solver.validation.ranges import check_ranges, validate_keeping
from pcarp_solver.validation.trucks import check_trucks

__all__ = ["validate", "validate_keeping"]


def validate(instance: Instance) -> Instance:
    """Raise `InstanceError`, or return the instance without the options that no solution can use.

    Those are combinations too heavy for a load or too long for a shift, directions that cannot be reached,
    and trucks that cannot serve a task. Tasks and arcs keep their numbers, so rounds that solve the result
    solve the original.
    """
    check_ranges(instance)
    check_trucks(instance)
    return usable_options(replace(instance))
