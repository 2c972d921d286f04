"""This page shows a plan's figures and warnings, goes back to the plan before, and publishes."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any, Callable, Sequence

from qgis.core import QgsSettings
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFileWidget
from qgis.PyQt.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from ..figures import figures_html, link
from ..pins import read_pins
from ..stored_plan import StoredPlan
from .runner import Runner
from .widgets import button, column, row, text_box

_URL_SETTING = "pcarp/site_url"


class ResultsPage(QWidget):
    def __init__(self, runner: Runner, on_opened: Callable[[Path], None]) -> None:
        super().__init__()
        self._runner, self._on_opened = runner, on_opened
        self._plan: StoredPlan | None = None
        self._previous: Path | None = None
        self._figures = text_box("figures")
        self._back = button("Go back to the plan before", self._go_back)
        self._seconds = QSpinBox(
            objectName="seconds", maximum=86400, specialValueText="As in the plan", suffix=" s"
        )
        self._edits = QgsFileWidget()
        replanning = QgsCollapsibleGroupBoxBasic("When replanning")
        replanning.setLayout(QFormLayout())
        replanning.layout().addRow("Search time", self._seconds)
        replanning.layout().addRow("Your edits file", self._edits)
        replanning.setCollapsed(True)
        self._url = QLineEdit(objectName="url", placeholderText="https://example.org/bins/")
        self._url.setText(QgsSettings().value(_URL_SETTING, ""))
        self._new_links = QCheckBox("New links for all crews", toolTip="Their old links will stop working")
        self._publish = button(
            "Publish", self._publish_plan, "Writes a website into a folder beside the plan"
        )
        form = QFormLayout()
        form.addRow("Web address", self._url)
        self.setLayout(
            column(self._figures, self._back, replanning, form, row(self._new_links, self._publish))
        )

    def load(
        self, plan: StoredPlan | None, warnings: Sequence[str] = (), previous: Path | None = None
    ) -> None:
        """Show a plan. `previous` is the plan that it replaced on the map, if that is known."""
        self._plan, self._previous = plan, None
        self._figures.clear()
        self._edits.setFilePath("")
        if plan is not None:
            before = plan.before()
            self._previous = previous or (before.folder if before else None)
            self._figures.setHtml(figures_html(plan, warnings or plan.warnings))
            self._edits.setFilePath(str(read_pins(plan.edits)[1] or ""))

    def refresh(self) -> None:
        self._back.setEnabled(self._previous is not None and self._runner.is_idle)
        self._publish.setEnabled(self._runner.is_idle)

    def replan_parameters(self) -> dict[str, Any]:
        return {"SECONDS": self._seconds.value() or None, "EDITS": self._edits.filePath()}

    def _go_back(self) -> None:
        if self._previous is not None:
            self._on_opened(self._previous)

    def _publish_plan(self) -> None:
        url = self._url.text().strip()
        if not url:
            self._runner.complain("Type the web address at which the site will be.")
        elif self._plan is not None:
            parameters = {
                "PLAN": str(self._plan.folder),
                "URL": url,
                "NEW_LINKS": self._new_links.isChecked(),
            }
            self._runner.run("publish", parameters, self._published)

    def _published(self, results: dict[str, Any], warnings: list[str]) -> None:
        url = self._url.text().strip()
        QgsSettings().setValue(_URL_SETTING, url)
        self._new_links.setChecked(False)
        links = link(Path(results["LINKS"]), "its own link")
        advice = f"Copy {link(Path(results['OUTPUT']))} to {escape(url)}. Then send each crew {links}."
        self._runner.say("<br>".join([advice, *(f"Warning: {escape(text)}" for text in warnings)]))
