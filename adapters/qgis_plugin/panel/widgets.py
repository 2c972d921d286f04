"""The pages of the panel are built from these small widgets."""

from __future__ import annotations

from typing import Any, Callable, Sequence

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QDialogButtonBox,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QPushButton,
    QTextBrowser,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
)

RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def button(text: str, on_click: Callable[[], object], tip: str = "") -> Any:
    widget = QPushButton(text, toolTip=tip)
    widget.clicked.connect(lambda: on_click())
    return widget


def label(html: str = "") -> Any:
    """Return a label that wraps, and whose links open outside QGIS."""
    return QLabel(html, wordWrap=True, openExternalLinks=True, textFormat=Qt.TextFormat.RichText)


def text_box(name: str) -> Any:
    """Return a box of HTML that scrolls, and whose links open outside QGIS."""
    box = QTextBrowser(objectName=name, openLinks=False)
    box.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    box.anchorClicked.connect(QDesktopServices.openUrl)
    return box


def ok_or_cancel(dialog: Any) -> Any:
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def row(*parts: Any) -> Any:
    return _filled(QHBoxLayout(), parts)


def column(*parts: Any) -> Any:
    return _filled(QVBoxLayout(), parts)


def _filled(layout: Any, parts: Sequence[Any]) -> Any:
    """Add widgets and layouts to a layout. None adds free space."""
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def table(name: str, headers: Sequence[str]) -> Any:
    """Return a list with columns. The first column takes the width that the others leave."""
    widget = QTreeWidget(objectName=name, rootIsDecorated=False, uniformRowHeights=True)
    widget.setHeaderLabels(headers)
    header = widget.header()
    header.setStretchLastSection(False)
    header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
    return widget


class Row(QTreeWidgetItem):
    """A row of a table stands for a `subject`. Each cell is a text, and the value that it is sorted by."""

    def __init__(self, subject: Any, cells: Sequence[tuple[str, Any]]) -> None:
        super().__init__([text for text, _ in cells])
        self.subject, self._values = subject, [value for _, value in cells]
        for position in range(1, len(cells)):
            self.setTextAlignment(position, RIGHT)

    def __lt__(self, other: Row) -> bool:
        position = self.treeWidget().sortColumn()
        return bool(self._values[position] < other._values[position])
