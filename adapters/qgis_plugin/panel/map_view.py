"""The panel moves the map, draws on it, and takes clicks from it."""

from __future__ import annotations

from typing import Any, Sequence

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsWkbTypes,
)
from qgis.gui import QgsMapToolEmitPoint, QgsRubberBand
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QPushButton

from ..pins import Line

DEGREES = QgsCoordinateReferenceSystem("EPSG:4326")
_MARGIN_SCALE, _MIN_MARGIN_DEGREES = 1.1, 0.001


def lines_geometry(lines: Sequence[Line]) -> Any:
    return QgsGeometry.fromMultiPolylineXY([[QgsPointXY(*point) for point in line] for line in lines])


def zoom_to(canvas: Any, bounds: Any) -> None:
    """Show a rectangle in degrees. This waits until a new project has been given its CRS."""
    bounds = bounds.buffered(_MIN_MARGIN_DEGREES)
    bounds.scale(_MARGIN_SCALE)

    def apply() -> None:
        canvas.setExtent(_from_degrees(canvas).transformBoundingBox(bounds))
        canvas.refresh()

    QTimer.singleShot(0, apply)


def _from_degrees(canvas: Any) -> Any:
    return QgsCoordinateTransform(DEGREES, canvas.mapSettings().destinationCrs(), QgsProject.instance())


class Overlay:
    """An overlay draws a geometry in degrees above the map's layers, in whatever CRS the map has."""

    def __init__(self, canvas: Any, colour: str, width: int, icon: Any = None) -> None:
        self._canvas, self._geometry = canvas, QgsGeometry()
        self._band = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self._band.setColor(QColor(colour))
        self._band.setWidth(width)
        if icon is not None:
            self._band.setIcon(icon)
            self._band.setIconSize(14)
        canvas.destinationCrsChanged.connect(self._draw)

    def show(self, geometry: Any = None) -> None:
        self._geometry = geometry or QgsGeometry()
        self._draw()

    def _draw(self) -> None:
        shape = QgsGeometry(self._geometry)
        shape.transform(_from_degrees(self._canvas))
        self._band.setToGeometry(shape, None)

    def unload(self) -> None:
        self._canvas.destinationCrsChanged.disconnect(self._draw)
        self._canvas.scene().removeItem(self._band)


class PointButton(QPushButton):
    """While this button is down, a click on the map sets its point."""

    picked = pyqtSignal()

    def __init__(self, canvas: Any, name: str, icon: Any) -> None:
        super().__init__(objectName=name, checkable=True)
        self._canvas, self._tool = canvas, QgsMapToolEmitPoint(canvas)
        self._marker = Overlay(canvas, "#d1008f", 2, icon)
        self._tool.setButton(self)
        self._tool.canvasClicked.connect(self._pick)
        self.clicked.connect(self.listen)
        self.set_point(None)

    @property
    def parameter(self) -> str | None:
        """Return the point as Processing takes it."""
        return None if self._point is None else f"{self._point.x():.7f},{self._point.y():.7f} [EPSG:4326]"

    def listen(self, is_on: bool = True) -> None:
        if is_on:
            self._canvas.setMapTool(self._tool)
        else:
            self._canvas.unsetMapTool(self._tool)

    def set_point(self, point: Any) -> None:
        self._point = point
        self.setText("Click on the map" if point is None else f"{point.y():.5f}, {point.x():.5f}")
        self._marker.show(None if point is None else QgsGeometry.fromPointXY(point))

    def hide_marker(self) -> None:
        self._marker.show()

    def _pick(self, point: Any, *_: object) -> None:
        crs = self._canvas.mapSettings().destinationCrs()
        if crs.isValid():
            self.set_point(QgsCoordinateTransform(crs, DEGREES, QgsProject.instance()).transform(point))
            self.listen(False)
            self.picked.emit()

    def unload(self) -> None:
        self.listen(False)
        self._marker.unload()
