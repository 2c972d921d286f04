"""Every algorithm that writes a plan has the same outputs."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputHtml,
    QgsProcessingOutputVectorLayer,
)

from .algorithm import PcarpAlgorithm, load_on_completion
from .command import UserError
from .figures import BREAKS_A_LIMIT, figure_lines
from .pins import SENT
from .plan_group import file_of, open_layer, show_plan, source_of
from .stored_plan import RECORD, StoredPlan

_LAYERS = ("streets", "routes", "stops")
_PAGES = {"PAGE": ("index.html", "The week"), "CHANGES": ("changes.html", "What changed")}


def require_no_plan(folder: Path) -> None:
    if any((folder / name).exists() for name in (RECORD, SENT)):
        raise UserError(f"{folder} holds a plan already, which must stay. Choose a new folder.")


class PlanWriter(PcarpAlgorithm):
    _written: StoredPlan | None = None

    def add_plan_outputs(self) -> None:
        for name, (_, title) in _PAGES.items():
            self.addOutput(QgsProcessingOutputHtml(name, title))
        for name in _LAYERS:
            self.addOutput(QgsProcessingOutputVectorLayer(name.upper(), name.title()))

    def plan_results(self, folder: Path, status: int | None, feedback: Any) -> dict[str, Any]:
        if status is None:
            return {}
        self._written = plan = StoredPlan(folder)
        before = plan.before()
        for line in figure_lines(plan, before) if before else ():
            feedback.pushInfo(line)
        if status:
            feedback.reportError(BREAKS_A_LIMIT)
        return {
            "OUTPUT": str(folder),
            **{name: str(folder / page) for name, (page, _) in _PAGES.items() if (folder / page).is_file()},
            **{name.upper(): source_of(folder, name) for name in _LAYERS},
        }

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        if self._written:
            # Processing keeps no Python reference to it, so it would be freed before it is called.
            _LoadOtherLayers.latest = _LoadOtherLayers()
            load_on_completion(open_layer(self._written.folder, "streets"), context, _LoadOtherLayers.latest)
        return {}


class _LoadOtherLayers(QgsProcessingLayerPostProcessorInterface):
    """This loads a plan's other layers after its streets, which Processing adds only if asked to."""

    latest: _LoadOtherLayers | None = None

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        show_plan(StoredPlan(file_of(layer)[0].parent), context.project())
