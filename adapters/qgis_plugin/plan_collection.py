"""The algorithm "Plan waste collection"."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputHtml,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFolderDestination,
)

from .algorithm import SOURCES_HELP, PcarpAlgorithm
from .fields import TOWN, TRUCK, WORK, Answers

_LAYERS = {"streets": "Streets", "routes": "Routes", "stops": "Stops"}


class PlanCollection(PcarpAlgorithm):
    FIELDS = TOWN + WORK + TRUCK

    def name(self) -> str:
        return "plan"

    def displayName(self) -> str:
        return "Plan waste collection"

    def shortHelpString(self) -> str:
        return (
            "Chooses a collection day for every street, and the route of every truck, with as few trucks "
            "and hours as it can. It loads the streets, routes and stops as styled layers. The plan folder "
            "also gets the week's page, crew maps, sheets and GPX tracks.\n"
            f"The first run compiles the solver, which takes a minute or so.\n{SOURCES_HELP}"
        )

    def initAlgorithm(self, config: object = None) -> None:
        super().initAlgorithm(config)
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Plan folder"))
        self.addOutput(QgsProcessingOutputHtml("PAGE", "The week"))
        for name, title in _LAYERS.items():
            self.addOutput(QgsProcessingOutputVectorLayer(name.upper(), title))

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        self._folder = Path(self.parameterAsString(parameters, "OUTPUT", context)).absolute()
        # A GeoPackage cannot be replaced safely while QGIS has it open.
        for layer in context.project().mapLayers().values() if context.project() else ():
            if Path(layer.source().split("|")[0]) == self._folder / "plan.gpkg":
                raise QgsProcessingException(
                    f"The layer '{layer.name()}' shows the plan that is in {self._folder}. "
                    "Remove that plan's layers from the project, or choose another folder."
                )
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, str]:
        with TemporaryDirectory(prefix="pcarp-") as inputs:
            answers = Answers(self, parameters, context, Path(inputs))
            status = self.run_pcarp("plan", self._folder / "plan.json", answers, feedback)
        if status is None:
            return {}
        if status:
            feedback.reportError("The plan was written, but it breaks a limit. See the warnings above.")
        sources = self.load_afterwards(self._folder / "plan.gpkg", _LAYERS)
        results = {name.upper(): source for name, source in zip(_LAYERS, sources)}
        return {"OUTPUT": str(self._folder), "PAGE": str(self._folder / "index.html"), **results}
