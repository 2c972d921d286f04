"""These algorithms prepare a finished plan for crews and residents: they name its rounds, and publish it."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
)

from .algorithm import PcarpAlgorithm
from .fields import File
from .pins import SENT
from .plan_outputs import PlanWriter, require_no_plan
from .planner import run_pcarp
from .stored_plan import RECORD, StoredPlan

_LINKS_FROM = File("LINKS_FROM", "", "Keep the links of this plan", advanced=True)


class _OnePlan(PcarpAlgorithm):
    """This algorithm works on the plan in the field `PLAN`."""

    def add_plan(self) -> None:
        self.add(
            QgsProcessingParameterFile("PLAN", "Plan folder", QgsProcessingParameterFile.Behavior.Folder)
        )

    def read_project(self, parameters: dict[str, Any], context: Any) -> None:
        self._plan = StoredPlan(Path(self.parameterAsFile(parameters, "PLAN", context)))


class NameRounds(_OnePlan, PlanWriter):
    def name(self) -> str:
        return "name"

    def displayName(self) -> str:
        return "Name rounds"

    def shortHelpString(self) -> str:
        return (
            "Copies a plan, with names on its pages and sheets. Write one line for each round, with the "
            "numbers of its day and truck: 1,2=North. Later replans keep the names."
        )

    def initAlgorithm(self, config: object = None) -> None:
        self.add_plan()
        self.add(QgsProcessingParameterString("NAMES", "Names: DAY,TRUCK=NAME", multiLine=True))
        self.add_output_folder("New plan folder")
        self.add_plan_outputs()

    def execute(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        # The plan is copied because its GeoPackage cannot be replaced safely while QGIS has it open.
        old = self._plan.folder
        folder = self.path(parameters, "OUTPUT", context) or self._plan.next_folder()
        require_no_plan(folder)
        lines = self.parameterAsString(parameters, "NAMES", context).splitlines()
        names = [f"--name={line}" for line in lines if line.strip()]
        status = run_pcarp(["export", str(old), f"--out={folder}", *names], folder / RECORD, feedback)
        if status is not None and (old / SENT).exists():
            shutil.copyfile(old / SENT, folder / SENT)
        return self.plan_results(folder, status, feedback)


class PublishPlan(_OnePlan):
    def name(self) -> str:
        return "publish"

    def displayName(self) -> str:
        return "Publish a plan"

    def shortHelpString(self) -> str:
        return (
            "Writes a website for residents and crews into a folder, by default `site` beside the plan. "
            "Copy that folder to your web server. The crews' links are written into the plan's folder."
        )

    def initAlgorithm(self, config: object = None) -> None:
        self.add_plan()
        self.add(QgsProcessingParameterString("URL", "Web address of the site"))
        self.add(QgsProcessingParameterBoolean("NEW_LINKS", "Give all crews new links", defaultValue=False))
        self.add(_LINKS_FROM.parameter(), advanced=True)
        self.add_output_folder("Site folder")
        self.addOutput(QgsProcessingOutputFile("LINKS", "The crews' links"))

    def execute(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        plan = self._plan.folder
        site = self.path(parameters, "OUTPUT", context) or plan.with_name("site")
        options = [f"--out={site}", f"--url={self.parameterAsString(parameters, 'URL', context).strip()}"]
        if self.parameterAsBoolean(parameters, "NEW_LINKS", context):
            options.append("--new-link=all")
        links_from = self.path(parameters, _LINKS_FROM.name, context)
        if links_from:
            options.append(f"--links-from={links_from}")
        status = run_pcarp(["publish", str(plan), *options], None, feedback)
        return {} if status is None else {"OUTPUT": str(site), "LINKS": str(plan / "crew-links.csv")}
