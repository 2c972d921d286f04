"""The algorithm "Compare two plans"."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterFile, QgsProcessingParameterFileDestination

from .algorithm import PcarpAlgorithm, run_pcarp

_PLANS = {"BEFORE": "Plan folder before", "AFTER": "Plan folder after"}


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

    def work(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        plans = [str(self.path(parameters, name, context)) for name in _PLANS]
        page = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        status = run_pcarp(["compare", *plans, f"--page={page}"], page, feedback)
        return {} if status is None else {"OUTPUT": str(page)}
