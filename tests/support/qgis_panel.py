"""These functions run inside QGIS, and use the plugin's panel with the mouse and the keyboard."""

import time

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProject,
)
from qgis.gui import QgsCheckableComboBox, QgsFileWidget, QgsRubberBand
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QDialogButtonBox,
    QDockWidget,
    QLabel,
    QScrollArea,
    QSpinBox,
    QTabWidget,
    QTextBrowser,
    QTreeWidget,
    QTreeWidgetItemIterator,
    QWidget,
)
from qgis.utils import iface

LEFT = Qt.MouseButton.LeftButton
_answers = []
_dialogs_seen = []


def _wait_until(condition):
    QTest.qWait(20)
    while not condition():
        QgsApplication.processEvents()
        time.sleep(0.1)  # This lets the threads of Python run.


def _panel():
    """Return the panel. If it is closed, open it from the toolbar."""
    panel = iface.mainWindow().findChildren(QDockWidget, "pcarp_panel")[-1]
    if not panel.isVisible():
        (action,) = [each for each in iface.pluginToolBar().actions() if each.text() == "Waste collection"]
        action.trigger()
    _wait_until(panel.isVisible)
    return panel


def _buttons(window):
    return {each.text(): each for each in window.findChildren(QAbstractButton) if each.isVisible()}


def _rows(table):
    iterator = QTreeWidgetItemIterator(table)
    while iterator.value():
        yield iterator.value()
        iterator += 1


def _describe(window):
    """Return what a window shows: its labels, boxes of text, tables, and whether each button is enabled."""
    boxes = [box for box in window.findChildren(QTextBrowser) if box.isVisible()]
    return {
        "labels": "\n".join(each.text() for each in window.findChildren(QLabel) if each.isVisible()),
        "buttons": {text: button.isEnabled() for text, button in _buttons(window).items()},
        "html": "".join(box.toHtml() for box in boxes),
        "message": "",
        **{box.objectName(): box.toPlainText() for box in boxes},
        **{
            table.objectName(): [[row.text(n) for n in range(table.columnCount())] for row in _rows(table)]
            for table in window.findChildren(QTreeWidget)
            if table.isVisible()
        },
    }


def panel(tab=None):
    """Choose a tab, and return what the panel shows, and whether that needs scrolling."""
    tabs = _panel().findChild(QTabWidget)
    if tab:
        (index,) = [index for index in range(tabs.count()) if tabs.tabText(index) == tab]
        QTest.mouseClick(tabs.tabBar(), LEFT, pos=tabs.tabBar().tabRect(index).center())
        assert tabs.currentIndex() == index
    areas = [area for area in _panel().findChildren(QScrollArea) if area.isVisible()]
    scrolls = any(
        area.verticalScrollBar().maximum() or area.horizontalScrollBar().maximum() for area in areas
    )
    shown = tabs.tabText(tabs.currentIndex()) if tabs.isVisible() else None
    return {**_describe(_panel()), "tab": shown, "scrolls": scrolls}


def wait_for_panel(stage=None):
    """Wait until nothing runs, or until the panel shows a `stage`. Return what it shows then."""
    window = _panel()
    _wait_until(lambda: "Cancel" not in _buttons(window) or (stage and stage in _describe(window)["labels"]))
    return panel()


def press(text, wait=True):
    button = _buttons(_panel())[text]
    assert button.isEnabled(), text
    QTest.mouseClick(button, LEFT)
    return wait_for_panel() if wait else panel()


def fill_in(fields, window=None):
    """Fill in fields, which are given by their object names."""
    for name, value in fields.items():
        widget = (window or _panel()).findChild(QWidget, name)
        if isinstance(widget, QgsCheckableComboBox):
            widget.deselectAllOptions()
            widget.setCheckedItems(value)
        elif isinstance(widget, QComboBox):
            widget.setCurrentIndex(
                max(widget.findText(value, Qt.MatchFlag.MatchStartsWith), 0) if value else 0
            )
        elif isinstance(widget, QTreeWidget):
            for row in _rows(widget):
                if row.text(0) in value:
                    widget.itemWidget(row, widget.columnCount() - 1).setCurrentText(value[row.text(0)])
        elif isinstance(widget, QSpinBox):
            widget.setValue(value)
        elif isinstance(widget, QgsFileWidget):
            widget.setFilePath(value)
        else:
            widget.setText(value)
    return panel()


def click_row(name, text, last=False):
    """Click the first or the last row of a table that begins with `text`."""
    table = _panel().findChild(QTreeWidget, name)
    row = [row for row in _rows(table) if row.text(0).startswith(text)][-1 if last else 0]
    table.scrollToItem(row)
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualItemRect(row).center())
    return panel()


def _pixel(lon, lat):
    settings = iface.mapCanvas().mapSettings()
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    to_map = QgsCoordinateTransform(degrees, settings.destinationCrs(), QgsProject.instance())
    point = settings.mapToPixel().transform(to_map.transform(QgsPointXY(lon, lat)))
    return QPoint(round(point.x()), round(point.y()))


def click_map(lon, lat):
    viewport = iface.mapCanvas().viewport()
    assert viewport.rect().contains(_pixel(lon, lat)), "the map does not show this point"
    QTest.mouseClick(viewport, LEFT, pos=_pixel(lon, lat))
    return panel()


def outlined_lines():
    """Return the number of parts in each thing that is drawn above the map's layers."""
    items = iface.mapCanvas().scene().items()
    return sorted(item.size() for item in items if isinstance(item, QgsRubberBand) and item.size())


def use_panel(button, days=(), truck=0, cancel=False):
    """Choose where the selection goes, and press a button. Return the message, and the results."""
    panel("Rounds")
    fill_in({"days": days, "truck": truck})
    press(button, wait=not cancel)
    if cancel:
        press("Cancel")
    return panel("Results")


def answer_dialog(fields, picture=None):
    """Have the next dialog filled in and accepted. If it then cannot be accepted, it is cancelled."""
    _answers.append((fields, picture))


def dialogs_seen():
    """Return what each dialog showed before it was filled in, since this was last asked."""
    seen, _dialogs_seen[:] = list(_dialogs_seen), []
    return seen


def _answer_dialog():
    dialog = QgsApplication.activeModalWidget()
    if dialog is not None and _answers:
        fields, picture = _answers.pop(0)
        _dialogs_seen.append(_describe(dialog))
        fill_in(fields, dialog)
        if picture:
            screenshot(picture)
        buttons = dialog.findChild(QDialogButtonBox)
        ok = buttons.button(QDialogButtonBox.StandardButton.Ok)
        (ok if ok.isEnabled() else buttons.button(QDialogButtonBox.StandardButton.Cancel)).click()


def screenshot(path):
    _wait_until(lambda: not iface.mapCanvas().isDrawing())
    QTest.qWait(200)
    QgsApplication.primaryScreen().grabWindow(0).save(path)


# A desktop takes about 70 pixels of the screen's height for its title bar and its task bar.
iface.mainWindow().setGeometry(QgsApplication.primaryScreen().geometry().adjusted(0, 0, 0, -70))
_timer = QTimer(iface.mainWindow(), interval=200, timeout=_answer_dialog)
_timer.start()
