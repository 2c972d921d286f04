"""These algorithms prepare a town for its first plan, with `pcarp init`."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from qgis.core import QgsProcessingFeedback, QgsProcessingOutputString

from .algorithm import SOURCES_HELP, PcarpAlgorithm, ScenarioAlgorithm
from .fields import NETWORK, TOWN, DialogValues
from .planner import plans_folder, run_pcarp
from .scenario import scenario_text
from .stored_plan import folder_name, free_name, removed_unless_planned

SCENARIO_FILE, STREETS_FILE = "scenario.toml", "streets.gpkg"


class StartTown(ScenarioAlgorithm):
    FIELDS = TOWN

    def name(self) -> str:
        return "init"

    def displayName(self) -> str:
        return "Start a town"

    def shortHelpString(self) -> str:
        return (
            "Makes a folder for a town's plans, with a commented scenario file and the streets to edit. "
            f"If you choose no folder, it gets the town's name.\n{SOURCES_HELP}"
        )

    def initAlgorithm(self, config: object = None) -> None:
        super().initAlgorithm(config)
        self.add_output_folder("Town folder")

    def execute(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        folder = self.path(parameters, "OUTPUT", context)
        if folder is None:
            scenario = self.path(parameters, "SCENARIO", context)
            name = scenario.parent.name if scenario else self.town_name(parameters, context)
            folder = free_name(plans_folder() / folder_name(name))
        dialog = DialogValues(self, parameters, context, free_name(folder / "inputs"))
        with removed_unless_planned(folder, dialog.folder, result=SCENARIO_FILE):
            status = self.run_scenario(self.name(), folder / SCENARIO_FILE, dialog, feedback)
        return {} if status is None else {"OUTPUT": str(folder)}


class ProposeTranslation(PcarpAlgorithm):
    def name(self) -> str:
        return "propose"

    def displayName(self) -> str:
        return "Propose how to read street lines"

    def shortHelpString(self) -> str:
        return "Proposes which columns of your own street lines give their names, directions and junctions."

    def initAlgorithm(self, config: object = None) -> None:
        self.add(NETWORK.parameter())
        self.addOutput(QgsProcessingOutputString("PROPOSAL", "The proposal, as JSON"))

    def execute(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        output = _Output(feedback)
        with TemporaryDirectory(prefix="pcarp-") as scratch:
            settings = NETWORK.settings(DialogValues(self, parameters, context, Path(scratch)))
            scenario = Path(scratch, SCENARIO_FILE)
            scenario.write_text(scenario_text(settings), encoding="utf-8")
            status = run_pcarp(["init", str(scenario), "--propose"], None, output)
        return {} if status is None else {"PROPOSAL": output.json}


class _Output(QgsProcessingFeedback):
    """This feedback keeps the line of JSON that a command prints, and is cancelled with another."""

    def __init__(self, other: Any) -> None:
        super().__init__()
        self._other, self.json = other, ""

    def isCanceled(self) -> bool:
        return bool(self._other.isCanceled())

    def pushInfo(self, info: str) -> None:
        if info.startswith("{"):
            self.json = info
