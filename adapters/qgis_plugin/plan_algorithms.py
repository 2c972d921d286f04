"""These algorithms make a plan, plan the demo, evaluate today's rounds, and compare two plans."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)

from .algorithm import SOURCES_HELP, PcarpAlgorithm, ScenarioAlgorithm
from .command import UserError, file_versions, written_since
from .fields import TOWN, TRUCK, WORK, DialogValues
from .plan_group import file_of
from .plan_outputs import PlanWriter, require_no_plan
from .planner import plans_folder, run_pcarp
from .stored_plan import RECORD, StoredPlan, folder_name, free_name, inputs_folder, removed_unless_planned

_PLANS = {"BEFORE": "Plan folder before", "AFTER": "Plan folder after"}


class PlanCollection(ScenarioAlgorithm, PlanWriter):
    FIELDS = TOWN + WORK + TRUCK

    def name(self) -> str:
        """Return the algorithm's id, which is also the name of its `pcarp` command."""
        return "plan"

    def displayName(self) -> str:
        return "Plan waste collection"

    def shortHelpString(self) -> str:
        return (
            "Chooses a collection day for every street, and the route of every truck, with as few trucks "
            "and hours as it can. With today's rounds, it changes them only if that saves enough. "
            "It loads the streets, routes and stops as styled layers. The plan folder "
            "also gets the week's page, crew maps, sheets and GPX tracks.\n"
            f"If you choose no plan folder, the plan goes beside its scenario file, or else into a folder "
            f"with the town's name in {escape(str(plans_folder()))}.\n{SOURCES_HELP}"
        )

    def initAlgorithm(self, config: object = None) -> None:
        super().initAlgorithm(config)
        self.add_output_folder("Plan folder")
        self.add_plan_outputs()

    def read_project(self, parameters: dict[str, Any], context: Any) -> None:
        self._folder = self.path(parameters, "OUTPUT", context) or self._new_folder(parameters, context)
        # A GeoPackage cannot be replaced safely while QGIS has it open.
        for layer in context.project().mapLayers().values() if context.project() else ():
            if file_of(layer)[0] == self._folder.resolve() / "plan.gpkg":
                raise UserError(
                    f"The layer '{layer.name()}' shows the plan that is in {self._folder}. "
                    "Remove that plan's layers from the project, or choose another folder."
                )

    def _new_folder(self, parameters: dict[str, Any], context: Any) -> Path:
        scenario = self.path(parameters, "SCENARIO", context)
        if scenario is None:
            return free_name(plans_folder() / folder_name(self.town_name(parameters, context)) / "plan")
        if scenario.name == RECORD:
            return StoredPlan(scenario.parent).next_folder()
        return free_name(scenario.with_name("plan"))

    def execute(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        # The plan names its copies of the layers, and cannot be planned again without them.
        dialog = DialogValues(self, parameters, context, inputs_folder(self._folder))
        record = self._folder / RECORD
        before = file_versions(record)
        with removed_unless_planned(self._folder, dialog.folder):
            status = self.run_scenario(self.name(), record, dialog, feedback)
        return self.plan_results((written_since(record, before) or record).parent, status, feedback)


class EvaluateRounds(PlanCollection):
    def name(self) -> str:
        return "evaluate"

    def displayName(self) -> str:
        return "Evaluate today's rounds"

    def shortHelpString(self) -> str:
        return (
            "Times and weighs the rounds that you have today, and moves no street. Give them as polygons, "
            "lines or addresses with the columns days and vehicle, or as a plan folder. The result is a plan "
            f"like any other: compare it with a new one, or send its streets elsewhere.\n{SOURCES_HELP}"
        )


class PlanDemo(PlanWriter):
    def name(self) -> str:
        return "demo"

    def displayName(self) -> str:
        return "Plan the demo"

    def shortHelpString(self) -> str:
        return "Plans refuse, recycling and food in a part of Kotka, Finland. It needs no internet."

    def initAlgorithm(self, config: object = None) -> None:
        self.add_output_folder("Plan folder")
        self.add_plan_outputs()

    def read_project(self, parameters: dict[str, Any], context: Any) -> None:
        default = free_name(plans_folder() / "Kotka demo" / "plan")
        self._folder = self.path(parameters, "OUTPUT", context) or default
        require_no_plan(self._folder)

    def execute(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        status = run_pcarp(["demo", f"--out={self._folder}"], self._folder / RECORD, feedback)
        return self.plan_results(self._folder, status, feedback)


class ComparePlans(PcarpAlgorithm):
    def name(self) -> str:
        return "compare"

    def displayName(self) -> str:
        return "Compare two plans"

    def shortHelpString(self) -> str:
        return (
            "Sets two plans side by side in the log, with the households that change day and round. "
            "It also writes a page of what changed, which the Results Viewer links to."
        )

    def initAlgorithm(self, config: object = None) -> None:
        for name, label in _PLANS.items():
            self.add(QgsProcessingParameterFile(name, label, QgsProcessingParameterFile.Behavior.Folder))
        self.add(QgsProcessingParameterFileDestination("OUTPUT", "What changed", "HTML files (*.html)"))

    def execute(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        plans = [str(self.path(parameters, name, context)) for name in _PLANS]
        page = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        status = run_pcarp(["compare", *plans, f"--page={page}"], page, feedback)
        return {} if status is None else {"OUTPUT": str(page)}
