"""In this dialog, the planner names any number of rounds at once."""

from __future__ import annotations

from typing import Any, Sequence

from qgis.PyQt.QtWidgets import QDialog, QFormLayout, QLineEdit, QScrollArea, QWidget

from ..balancing.rounds import Round
from .widgets import column, ok_or_cancel


class NamesDialog(QDialog):
    def __init__(self, rounds: Sequence[Round], current: Round | None, parent: Any) -> None:
        super().__init__(parent, windowTitle="Name the rounds")
        self._fields = {each: QLineEdit(each.name or "", objectName=each.label) for each in rounds}
        form = QFormLayout()
        for each, field in self._fields.items():
            form.addRow(each.label, field)
        area = QScrollArea(widgetResizable=True)
        area.setWidget(QWidget())
        area.widget().setLayout(form)
        self.setLayout(column(area, ok_or_cancel(self)))
        self.resize(380, 420)
        self._area, self._first = area, self._fields[current or rounds[0]]

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._first.setFocus()
        self._area.ensureWidgetVisible(self._first)

    def changed_names(self) -> str:
        """Return a line such as `1,2=North` for each name that was changed."""
        names = {each: " ".join(field.text().split()) for each, field in self._fields.items()}
        return "\n".join(
            f"{each.day},{each.vehicle}={name}" for each, name in names.items() if name != (each.name or "")
        )
