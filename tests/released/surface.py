"""The public surface as plain data: names with their signatures and members, and commands with their flags.

`python tests/released/surface.py > tests/released/surface_X.json` records that of a release.
"""

import dataclasses
import inspect
import json
from importlib import import_module

import typer

from pcarp_gis.cli.commands import app

MODULES = ("pcarp_gis", "pcarp_solver", "pcarp_adapters.benchmarks")


def parameters(function):
    """Each as its name, its kind, and its default or None if it has none."""
    return [
        [name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for name, each in inspect.signature(function).parameters.items()
    ]


def members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("pcarp")]
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    return sorted({name for name in [*fields, *(n for base in ours for n in vars(base))] if name[0] != "_"})


def public_objects():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", (value := getattr(module, name))
            for member in members(value) if inspect.isclass(value) else ():
                yield f"{module.__name__}.{name}.{member}", getattr(value, member, None)


def names():
    """The parameters of what can be called, and None for anything else."""
    found = {}
    for name, value in public_objects():
        try:
            found[name] = parameters(value) if inspect.isroutine(value) or inspect.isclass(value) else None
        except (TypeError, ValueError):  # A plain exception, or a cached property.
            found[name] = None
    return found


def commands():
    """Each flag or argument, with whether it is required and whether it takes a value."""
    root = typer.main.get_command(app)
    return {
        name: {
            flag if flag.startswith("-") else f"argument {position}": [
                option.required,
                not getattr(option, "is_flag", False),
            ]
            for position, option in enumerate(command.params, 1)
            for flag in option.opts
        }
        for name, command in {"": root, **root.commands}.items()
    }


if __name__ == "__main__":
    sections = {"names": names(), "commands": commands()}
    texts = {
        title: ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())
        for title, section in sections.items()
    }
    print("{" + ",\n".join(f'"{title}": {{\n{text}\n}}' for title, text in texts.items()) + "}")
