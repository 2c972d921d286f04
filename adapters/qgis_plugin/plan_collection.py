"""The algorithms "Plan waste collection" and "Evaluate today's rounds"."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterFolderDestination

from .algorithm import SOURCES_HELP, ScenarioAlgorithm
from .command import Refusal, stamps, written_since
from .fields import TOWN, TRUCK, WORK, Answers
from .plan_group import file_of
from .plan_outputs import PlanWriter
from .stored_plan import RECORD, inputs_folder, kept_with_the_plan


class PlanCollection(ScenarioAlgorithm, PlanWriter):
    FIELDS = TOWN + WORK + TRUCK

    def name(self) -> str:
        """It is also that of the command."""
        return "plan"

    def displayName(self) -> str:
        return "Plan waste collection"

    def shortHelpString(self) -> str:
        return (
            "Chooses a collection day for every street, and the route of every truck, with as few trucks "
            "and hours as it can. With today's rounds, it changes them only if that saves enough. "
            "It loads the streets, routes and stops as styled layers. The plan folder "
            "also gets the week's page, crew maps, sheets and GPX tracks.\n"
            f"The first run compiles the solver, which takes a minute or so.\n{SOURCES_HELP}"
        )

    def initAlgorithm(self, config: object = None) -> None:
        super().initAlgorithm(config)
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Plan folder"))
        self.add_plan_outputs()

    def look(self, parameters: dict[str, Any], context: Any) -> None:
        self._folder = Path(self.parameterAsString(parameters, "OUTPUT", context)).absolute()
        # A GeoPackage cannot be replaced safely while QGIS has it open.
        for layer in context.project().mapLayers().values() if context.project() else ():
            if file_of(layer)[0] == self._folder.resolve() / "plan.gpkg":
                raise Refusal(
                    f"The layer '{layer.name()}' shows the plan that is in {self._folder}. "
                    "Remove that plan's layers from the project, or choose another folder."
                )

    def work(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        # The plan names its copies of the layers, and cannot be planned again without them.
        answers = Answers(self, parameters, context, inputs_folder(self._folder))
        record = self._folder / RECORD
        before = stamps(record)
        with kept_with_the_plan(self._folder, answers.folder):
            status = self.run_scenario(self.name(), record, answers, feedback)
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
