"""This dialog shows how the user's own street lines will be read, and asks what the planner cannot tell."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.PyQt.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QTreeWidgetItem

from ..scenario import toml_value
from .widgets import column, label, ok_or_cancel, table

_UNANSWERED = "?"
_DIRECTIONS = {
    _UNANSWERED: "Choose…",
    "no": "Both ways",
    "yes": "One way, as the line is drawn",
    "-1": "One way, against the line",
    "closed": "Closed to trucks",
}
_OTHER_KEYS = {"nodes": "Lines join by", "levels": "Levels", "house_numbers": "House numbers"}


class TranslationDialog(QDialog):
    """`proposal` is what `pcarp init --propose` prints."""

    def __init__(self, proposal: dict[str, Any], parent: Any) -> None:
        super().__init__(parent, windowTitle="How to read your street lines")
        self._network, self._columns = proposal["network"], proposal["columns"]
        self._tags = dict(self._network.get("tags", {}))
        self._answers: list[tuple[dict[str, str], str, Any]] = []
        self._owner = QLineEdit(
            objectName="owner", placeholderText="Required: maps and exports credit this owner"
        )
        self._name = self._column_box("name", list(self._columns))
        self._direction = self._column_box("oneway", [name for name, codes in self._columns.items() if codes])
        self._values = table("values", ["Value", "Lines", "Meaning"])
        self._buttons = ok_or_cancel(self)
        form = QFormLayout()
        form.addRow("Owner", self._owner)
        form.addRow("Street name", self._name)
        form.addRow("Direction", self._direction)
        others = {
            text: ", ".join(self._network[key]) for key, text in _OTHER_KEYS.items() if key in self._network
        }
        others.update(
            {tag: _column(source) for tag, source in self._tags.items() if tag not in ("name", "oneway")}
        )
        for text, columns in others.items():
            form.addRow(text, label(escape(columns)))
        note = label(
            "Check each direction against a street that you know. The town's scenario.toml keeps these."
        )
        self.setLayout(column(form, self._values, note, self._buttons))
        self.resize(520, 440)
        self._name.currentIndexChanged.connect(self._choose_name)
        self._direction.currentIndexChanged.connect(self._choose_direction)
        self._owner.textChanged.connect(self._update)
        self._list_values()

    def settings(self) -> str:
        """Return the translation as lines of `section.key=VALUE`."""
        keys = {**self._network, "credit": self._owner.text().strip(), "tags": self._tags}
        return "\n".join(f"network.{key}={toml_value(value)}" for key, value in keys.items())

    def _column_box(self, tag: str, columns: list[str]) -> Any:
        box = QComboBox(objectName=tag)
        proposed = _column(self._tags.get(tag, ""))
        box.addItem("None", "")
        for name in sorted({*columns, proposed} - {""}, key=str.casefold):
            box.addItem(name, name)
        box.setCurrentIndex(box.findData(proposed))
        return box

    def _choose_name(self) -> None:
        self._tags.pop("name", None)
        if self._name.currentData():
            self._tags["name"] = self._name.currentData()

    def _choose_direction(self) -> None:
        self._tags.pop("oneway", None)
        name = self._direction.currentData()
        if name:
            unanswered = {name: dict.fromkeys(self._columns[name] or (), _UNANSWERED)}
            proposed = self._network.get("tags", {}).get("oneway", "")
            self._tags["oneway"] = proposed if _column(proposed) == name else unanswered
        self._list_values()

    def _list_values(self) -> None:
        """List each value that is translated, with a box for its meaning."""
        self._values.clear()
        self._answers = []
        for tag, source in self._tags.items():
            name = _column(source)
            meanings = source[name] if isinstance(source, dict) else {}
            for value, meaning in meanings.items():
                lines = (self._columns.get(name) or {}).get(value)
                item = QTreeWidgetItem([f"{name} = {value or '(empty)'}", f"{lines:,}" if lines else ""])
                box = QComboBox(editable=tag != "oneway", toolTip=f"The value of the tag {tag}")
                for key, text in {meaning: meaning, **(_DIRECTIONS if tag == "oneway" else {})}.items():
                    box.addItem(text, key)
                box.currentTextChanged.connect(self._update)
                self._values.addTopLevelItem(item)
                self._values.setItemWidget(item, 2, box)
                self._answers.append((meanings, value, box))
        self._update()

    def _update(self) -> None:
        for meanings, value, box in self._answers:
            meanings[value] = box.currentText().strip() if box.isEditable() else box.currentData()
        is_answered = all(meanings[value] != _UNANSWERED for meanings, value, _ in self._answers)
        ok = self._buttons.button(QDialogButtonBox.StandardButton.Ok)
        ok.setEnabled(is_answered and bool(self._owner.text().strip()))


def _column(source: str | dict[str, Any]) -> str:
    """Return the column that a tag is read from, with or without a translation of its values."""
    return source if isinstance(source, str) else next(iter(source))
