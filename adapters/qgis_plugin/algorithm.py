"""What both algorithms do: turn a dialog into a scenario, run `pcarp` on it, and load what it wrote."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Mapping

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterString,
    QgsVectorLayer,
)

from .command import CommandError, clean_environment, find_command, run_command
from .fields import Answers, Field, Settings
from .scenario import scenario_text

COMMAND_SETTING = "PCARP_COMMAND"
SOURCES_HELP = (
    "Give a place name, an extract, an area, or an extract with one of the other two.\n"
    "With no extract, the map is downloaded from OpenStreetMap's public servers. Nominatim allows one "
    "request a second and no bulk use: read its "
    '<a href="https://operations.osmfoundation.org/policies/nominatim/">usage policy</a>. '
    "For commercial, large or repeated work, use an extract.\n"
    "Map data © OpenStreetMap contributors."
)


class PcarpAlgorithm(QgsProcessingAlgorithm):
    FIELDS: tuple[Field, ...] = ()

    def createInstance(self) -> PcarpAlgorithm:
        return type(self)()

    def icon(self) -> Any:
        return self.provider().icon()

    def initAlgorithm(self, config: object = None) -> None:
        self._layers: dict[str, str] = {}
        for field in self.FIELDS:
            self._add(field.parameter(), field.advanced)
        label = "Other scenario keys, one a line: section.key=VALUE"
        self._add(QgsProcessingParameterString("SETTINGS", label, multiLine=True, optional=True), True)

    def _add(self, parameter: Any, advanced: bool) -> None:
        if advanced:
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        if not any(_given(parameters, name) for name in ("PLACE", "EXTRACT", "BOUNDARY")):
            return False, "Say where to plan: give a place name, an extract or an area to serve."
        valid, message = super().checkParameterValues(parameters, context)
        return valid, message

    def run_pcarp(self, verb: str, result: Path, answers: Answers, feedback: Any) -> int | None:
        """Have `pcarp VERB` write `result` from the dialog. Returns its exit status, or None if cancelled."""
        settings: Settings = {}
        for field in self.FIELDS:
            if _given(answers.parameters, field.name):
                settings.update(field.settings(answers))
        scenario = answers.folder / "scenario.toml"
        scenario.write_text(scenario_text(settings), encoding="utf-8")
        lines = self.parameterAsString(answers.parameters, "SETTINGS", answers.context).splitlines()
        changes = [f"--set={line.strip()}" for line in lines if line.strip()]
        arguments = [verb, str(scenario), f"--out={result.parent}", *changes]
        try:
            command = find_command(ProcessingConfig.getSetting(COMMAND_SETTING))
            environment = clean_environment(os.environ, QgsApplication.prefixPath())
            return run_command([command, *arguments], environment, feedback, result)
        except CommandError as error:
            raise QgsProcessingException(str(error)) from None

    def load_afterwards(self, package: Path, titles: Mapping[str, str]) -> list[str]:
        """Have these layers added to the project, the first at the bottom. Returns their sources."""
        self._layers = {f"{package}|layername={name}": title for name, title in titles.items()}
        return list(self._layers)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        # Processing would open them without their stored styles. It adds them in the order of their ids,
        # which begin with the name that they were made with.
        for position, (source, title) in enumerate(self._layers.items()):
            layer = QgsVectorLayer(source, f"pcarp_{position}", "ogr")
            layer.setName(title)
            details = QgsProcessingContext.LayerDetails(title, context.project())
            details.forceName = True
            details.layerSortKey = position
            context.temporaryLayerStore().addMapLayer(layer)
            context.addLayerToLoadOnCompletion(layer.id(), details)
        return {}


def _given(parameters: dict[str, Any], name: str) -> bool:
    value = parameters.get(name)
    # A model passes an empty field as a null QVariant.
    return value is not None and value != "" and not (hasattr(value, "isNull") and value.isNull())
