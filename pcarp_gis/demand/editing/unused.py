"""Edits that lie beside the scenario, and that it does not name."""

from collections.abc import Iterator
from contextlib import suppress

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import counted
from pcarp_gis.demand.editing.edit_cells import read_edits
from pcarp_gis.scenario import Scenario

USUAL_NAMES = [
    f"{stem}.{suffix}" for stem in ("streets", "edits") for suffix in ("gpkg", "xlsx", "ods", "csv")
]


def unused_edits(scenario: Scenario) -> Iterator[str]:
    """`pcarp init` writes the layer twice, and the scenario names only one of the two."""
    used = {path.resolve() for path in scenario.input_files().values()}
    for path in [scenario.file.with_name(name) for name in USUAL_NAMES] if scenario.file else ():
        if path.is_file() and path.resolve() not in used:
            service = scenario.service.model_copy(update={"edits": path})
            with suppress(InputError):  # It is a table of something else.
                if (edits := read_edits(scenario.model_copy(update={"service": service}))) and len(
                    edits.table
                ):
                    yield (
                        f"{path.name} holds {counted(len(edits.table), 'edited row')} that this plan does "
                        "not use. "
                        f'To use that file, set edits = "{path.name}" under [service].'
                    )
