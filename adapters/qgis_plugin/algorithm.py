"""All algorithms run `pcarp` with the values of a dialog, and load what it wrote."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
)

from .command import UserError
from .fields import SCENARIO, DialogValues, Field, Settings
from .planner import run_pcarp
from .scenario import scenario_text, set_options

_NAMED_BY = ("PLACE", "BOUNDARY", "NETWORK", "EXTRACT")
"""The first of these fields that is filled in gives the town its name."""
NOMINATIM_POLICY = "https://operations.osmfoundation.org/policies/nominatim/"
SOURCES_HELP = (
    "Give a scenario file, a place name, an extract, an area, or an extract with a name or an area. "
    "Your own street lines take the place of OpenStreetMap. With no addresses, households are estimated.\n"
    "With no extract or street lines, the map is downloaded from OpenStreetMap's public servers. "
    "Nominatim allows one request a second and no bulk use: read its "
    f'<a href="{NOMINATIM_POLICY}">usage policy</a>. '
    "For commercial, large or repeated work, use an extract.\n"
    "Map data © OpenStreetMap contributors."
)


class PcarpAlgorithm(QgsProcessingAlgorithm):
    """Subclasses implement `read_project` and `execute`. QGIS shows their `UserError` with no traceback."""

    def createInstance(self) -> PcarpAlgorithm:
        return type(self)()

    def icon(self) -> Any:
        return self.provider().icon()

    def read_project(self, parameters: dict[str, Any], context: Any) -> None:
        """Read what is needed from the project, which only the main thread may do."""

    def execute(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        """Do the work, on a background thread, and return the algorithm's results."""
        raise NotImplementedError

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        try:
            self.read_project(parameters, context)
        except UserError as error:
            raise QgsProcessingException(str(error)) from None
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        try:
            return self.execute(parameters, context, feedback)
        except UserError as error:
            raise QgsProcessingException(str(error)) from None

    def add(self, parameter: Any, advanced: bool = False) -> None:
        if advanced:
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def add_output_folder(self, label: str) -> None:
        """Add the field `OUTPUT`. The user may skip it, and the algorithm then chooses a lasting folder."""
        self.add(
            QgsProcessingParameterFolderDestination("OUTPUT", label, optional=True, createByDefault=False)
        )

    def add_other_keys(self) -> None:
        label = "Other keys: section.key=VALUE"
        self.add(
            QgsProcessingParameterString("SETTINGS", label, multiLine=True, optional=True), advanced=True
        )

    def other_key_options(self, parameters: dict[str, Any], context: Any) -> list[str]:
        """Return a `--set` option for each line in the field of other scenario keys."""
        lines = self.parameterAsString(parameters, "SETTINGS", context).splitlines()
        return [f"--set={line.strip()}" for line in lines if line.strip()]

    def path(self, parameters: dict[str, Any], name: str, context: Any) -> Path | None:
        text = self.parameterAsString(parameters, name, context) if is_set(parameters, name) else ""
        return Path(text).resolve() if text else None


class ScenarioAlgorithm(PcarpAlgorithm):
    """This algorithm's fields make a scenario, or change the scenario in a file."""

    FIELDS: tuple[Field, ...] = ()

    def initAlgorithm(self, config: object = None) -> None:
        for field in (SCENARIO, *self.FIELDS):
            self.add(field.parameter(), field.advanced)
        self.add_other_keys()

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        if not any(is_set(parameters, name) for name in ("SCENARIO", *_NAMED_BY)):
            return (
                False,
                "Say where to plan: give a place name, an extract, an area, street lines or a scenario.",
            )
        if is_set(parameters, "CURRENT") and is_set(parameters, "CURRENT_PLAN"):
            return False, "Today's rounds are given twice. Clear the layer or the plan folder."
        valid, message = super().checkParameterValues(parameters, context)
        return valid, message

    def town_name(self, parameters: dict[str, Any], context: Any) -> str:
        """Return the name of the place, or else that of the layer or the extract."""
        name = next(name for name in _NAMED_BY if is_set(parameters, name))
        if name == "PLACE":
            return str(self.parameterAsString(parameters, name, context)).strip()
        if name == "EXTRACT":
            return Path(self.parameterAsFile(parameters, name, context)).name.partition(".")[0]
        source = self.parameterAsSource(parameters, name, context)
        if source is None:
            raise UserError(self.invalidSourceError(parameters, name))
        return str(source.sourceName())

    def run_scenario(self, verb: str, result: Path, dialog: DialogValues, feedback: Any) -> int | None:
        """Run `pcarp VERB` to write `result`. Return its exit status, or None if it was cancelled."""
        settings: Settings = {}
        for field in self.FIELDS:
            if is_set(dialog.parameters, field.name):
                settings.update(field.settings(dialog))
        options = [f"--out={result.parent}", *self.other_key_options(dialog.parameters, dialog.context)]
        scenario = self.path(dialog.parameters, SCENARIO.name, dialog.context)
        if scenario:
            return run_pcarp([verb, str(scenario), *set_options(settings), *options], result, feedback)
        if settings.keys() & {"area.boundary", "area.network"} and "area.place" not in settings:
            # The planner would take the name from the copy of a layer.
            settings["output.title"] = self.town_name(dialog.parameters, dialog.context)
        with TemporaryDirectory(prefix="pcarp-") as scratch:
            scenario = Path(scratch, "scenario.toml")
            scenario.write_text(scenario_text(settings), encoding="utf-8")
            return run_pcarp([verb, str(scenario), *options], result, feedback)


def load_on_completion(layer: Any, context: Any, post_processor: Any = None) -> None:
    """Have Processing add a layer when it finishes. Given only a source, it would lose the stored style."""
    details = QgsProcessingContext.LayerDetails(layer.name(), context.project())
    details.forceName = True
    if post_processor is not None:
        details.setPostProcessor(post_processor)
    context.temporaryLayerStore().addMapLayer(layer)
    context.addLayerToLoadOnCompletion(layer.id(), details)


def is_set(parameters: dict[str, Any], name: str) -> bool:
    """Return whether the user has filled in a parameter."""
    value = parameters.get(name)
    # A model passes an empty field as a null QVariant.
    return value is not None and value != "" and not (hasattr(value, "isNull") and value.isNull())
