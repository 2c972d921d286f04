"""The algorithm "Prepare streets for editing" writes the streets layer that `pcarp init` makes."""

from __future__ import annotations

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from qgis.core import QgsProcessingParameterFileDestination, QgsVectorLayer

from .algorithm import SOURCES_HELP, ScenarioAlgorithm, load_on_completion
from .command import UserError
from .fields import TOWN, TRUCK, DialogValues


class PrepareStreets(ScenarioAlgorithm):
    FIELDS = TOWN + TRUCK
    _written: Path | None = None

    def name(self) -> str:
        return "streets"

    def displayName(self) -> str:
        return "Prepare streets for editing"

    def shortHelpString(self) -> str:
        return (
            "Makes a layer of the area's streets, with their estimated households and whether a truck can "
            "reach them. Edit it to exclude, open or close a street, or to set its households, sides, "
            f'days or truck. Then give it to "Plan waste collection" as the edited streets.\n{SOURCES_HELP}'
        )

    def initAlgorithm(self, config: object = None) -> None:
        super().initAlgorithm(config)
        self.addParameter(
            QgsProcessingParameterFileDestination("OUTPUT", "Streets to edit", "GeoPackage (*.gpkg)")
        )

    def execute(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        target = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        if target.suffix.lower() != ".gpkg":
            raise UserError(f"{target}: the layer is a GeoPackage. End its name in .gpkg.")
        if target.exists():
            raise UserError(f"{target} exists, and may hold your edits. Choose another name.")
        with TemporaryDirectory(prefix="pcarp-") as scratch:
            layer = Path(scratch, "out", "streets.gpkg")
            dialog = DialogValues(self, parameters, context, Path(scratch))
            if self.run_scenario("init", layer, dialog, feedback) is None:
                return {}
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(layer, target)
            except OSError as error:
                raise UserError(
                    f"{target} cannot be written ({error.strerror}). Choose another folder."
                ) from None
        self._written = target
        return {"OUTPUT": str(target)}

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        if self._written:
            load_on_completion(
                QgsVectorLayer(f"{self._written}|layername=streets", "Streets to edit", "ogr"), context
            )
        return {}
