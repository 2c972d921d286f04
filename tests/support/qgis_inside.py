"""This script runs inside QGIS (`qgis --code`), and answers the calls of `qgis_desktop.py`."""

import gc
import json
import os
import sys
import traceback
from importlib import import_module
from pathlib import Path

import processing
import pyplugin_installer
from processing.core.ProcessingConfig import ProcessingConfig, settingsWatcher
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsLayerNotesUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsNetworkAccessManager,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsRectangle,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.gui import QgsAttributeForm, QgsEditorWidgetWrapper
from qgis.PyQt.QtCore import QEventLoop, QSize, QTimer
from qgis.PyQt.QtGui import QFont
from qgis.PyQt.QtWidgets import QComboBox, QDockWidget, QLineEdit, QTextEdit
from qgis.utils import iface

PROJECT = QgsProject.instance()


def _layer(title):
    """Return the layer with this name, in the plan that is switched on."""
    nodes = [node for node in PROJECT.layerTreeRoot().findLayers() if node.name() == title]
    (node,) = [node for node in nodes if node.parent().isVisible()]
    return node.layer()


def _legend(rule):
    return {child.label(): _legend(child) for child in rule.children()}


def new_project():
    """Clear the project, and close the list of results that an algorithm's dialog opens beside the panel."""
    PROJECT.clear()
    iface.mainWindow().findChild(QDockWidget, "ResultsViewer").hide()


def open_layer(source, title):
    """Add a layer as a user does, so that QGIS looks for its style by itself."""
    layer = QgsVectorLayer(source, title, "ogr")
    assert layer.isValid(), source
    PROJECT.addMapLayer(layer)


def open_project(path):
    assert iface.addProject(path)


def the_map():
    """Return the canvas's CRS, its bounds in degrees, and the layers that it draws, from the top down."""
    QgsApplication.processEvents()
    canvas = iface.mapCanvas()
    crs = canvas.mapSettings().destinationCrs()
    to_degrees = QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem("EPSG:4326"), PROJECT)
    return {
        "crs": crs.authid(),
        "bounds": to_degrees.transformBoundingBox(canvas.extent()).toRectF().getCoords(),
        "layers": [layer.name() for layer in canvas.layers()],
        "files": [layer.source().split("|")[0] for layer in canvas.layers()],
    }


def groups():
    """Return each group's name and whether it is switched on, from the top down."""
    return [[group.name(), group.isVisible()] for group in PROJECT.layerTreeRoot().findGroups()]


def choose_view(name):
    assert PROJECT.mapThemeCollection().hasMapTheme(name)
    PROJECT.mapThemeCollection().applyTheme(
        name, PROJECT.layerTreeRoot(), iface.layerTreeView().layerTreeModel()
    )


def select(title, where):
    """Select features, and return the layer's id."""
    iface.setActiveLayer(_layer(title))
    _layer(title).selectByExpression(where)
    return _layer(title).id()


def values(title, column):
    return [feature[column] for feature in _layer(title).getFeatures()]


def write_one_pin(path, own, columns):
    """Have the installed plugin write the rows of the edits file `own`, and a pin to truck 3 on Tuesday."""
    from pcarp_qgis.pins import Pin, write_pins
    from pcarp_qgis.user_edits import read_edited_rows

    pin = Pin(((9.52, 47.14), (9.521, 47.14)), "Row 0", 1001, "Tue", 3)
    write_pins(
        Path(path),
        [pin],
        Path(own),
        read_edited_rows(Path(own), columns, PROJECT.transformContext()),
        columns,
    )


def functions_that_read_layers():
    """Return the functions of expressions that may look beyond the feature that they are given."""
    groups = {"Aggregates", "Map Layers", "Record and Attributes"}
    return [
        each.name()
        for each in QgsExpression.Functions()
        if groups & set(each.groups()) or each.name().startswith("overlay_")
    ]


def label_weights(title):
    """Return this Qt's normal font weight, and then the weight of each kind of label that a layer has."""
    labeling = _layer(title).labeling()
    return [
        QFont().weight(),
        *(labeling.settings(key).format().font().weight() for key in labeling.subProviders()),
    ]


def layers():
    """Describe the project's layers from the top down."""
    return {
        layer.name(): {
            "valid": layer.isValid(),
            "features": layer.featureCount(),
            "types": {field.name(): field.typeName() for field in layer.fields()},
            "legend": _legend(layer.renderer().rootRule())
            if layer.renderer().type() == "RuleRenderer"
            else None,
        }
        for layer in PROJECT.layerTreeRoot().layerOrder()
    }


def legend_counts(title):
    """Return how many features each entry of the legend draws."""
    layer = _layer(title)
    counter = layer.countSymbolFeatures()
    if counter:
        counter.waitForFinished()
        QgsApplication.processEvents()
    return [
        [item.label(), layer.featureCount(item.ruleKey())]
        for item in layer.renderer().legendSymbolItems()
        if item.symbol()
    ]


def map_tips(title):
    layer = _layer(title)
    context = layer.createExpressionContext()
    tips = []
    for feature in layer.getFeatures():
        context.setFeature(feature)
        tips.append(QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context))
    return tips


def credits(title):
    """Return the map's copyright label and a layer's notes, as the user reads them."""
    notes = QTextEdit()
    notes.setHtml(QgsLayerNotesUtils.layerNotes(_layer(title)))
    label = PROJECT.readEntry("CopyrightLabel", "/Label")[0]
    return {"label": QgsExpression.replaceExpressionText(label, None), "notes": notes.toPlainText()}


def draw(titles, bounds, size, points):
    """Render layers over `bounds` (degrees). Return the colours at `points` (pixels), and the labels."""
    mercator = QgsCoordinateReferenceSystem("EPSG:3857")
    transform = QgsCoordinateTransform(QgsCoordinateReferenceSystem("EPSG:4326"), mercator, PROJECT)
    settings = QgsMapSettings()
    settings.setLayers([_layer(title) for title in titles])
    settings.setDestinationCrs(mercator)
    settings.setOutputDpi(254)
    settings.setOutputSize(QSize(*size))
    settings.setExtent(transform.transformBoundingBox(QgsRectangle(*bounds)))
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    results = job.takeLabelingResults()
    labels = {(label.providerID, label.featureId): label.labelText for label in results.allLabels()}
    return {"colours": [image.pixelColor(*point).name() for point in points], "labels": list(labels.values())}


def edit(title, where, choices):
    """Pick or type `choices` in the form of each feature that matches, and leave the edits unsaved."""
    layer = _layer(title)
    layer.startEditing()
    for feature in list(layer.getFeatures(where)):
        form = QgsAttributeForm(layer, feature)
        for box in form.findChildren(QComboBox):
            if box.objectName() in choices:
                box.setCurrentText(choices[box.objectName()])
        for field in form.findChildren(QLineEdit):
            if field.objectName() in choices:
                field.setText(choices[field.objectName()])
        assert form.save()


def form_fields(title):
    """Return the form's editable fields, each with the values of its drop-down list."""
    layer = _layer(title)
    layer.startEditing()
    form = QgsAttributeForm(layer, next(layer.getFeatures()))
    fields = {}
    for wrapper in form.findChildren(QgsEditorWidgetWrapper):
        widget = wrapper.widget()
        if not layer.editFormConfig().readOnly(wrapper.fieldIdx()):
            count = widget.count() if isinstance(widget, QComboBox) else 0
            fields[wrapper.field().name()] = [widget.itemData(index) for index in range(1, count)]
    layer.rollBack()
    return fields


def install_plugin(path):
    pyplugin_installer.instance().installFromZipFile(path)


def algorithms():
    """Return the provider's algorithms, each with the labels of its parameters."""
    return {
        algorithm.name(): {each.name(): each.description() for each in algorithm.parameterDefinitions()}
        for algorithm in QgsApplication.processingRegistry().providerById("pcarp").algorithms()
    }


def installation():
    """Return the folder into which the plugin sets up its planner."""
    from pcarp_qgis.planner import installation

    return installation().folder


def python_packages():
    """Return what lies in the folders from which the Python of QGIS imports its packages."""
    folders = [Path(folder) for folder in sys.path if folder.endswith("-packages")]
    return sorted(str(path) for folder in folders for path in folder.glob("[!_]*"))


def set_command(path):
    ProcessingConfig.setSettingValue("PCARP_COMMAND", path)
    settingsWatcher.settingsChanged.emit()


def set_plans_folder(path):
    ProcessingConfig.setSettingValue("PCARP_PLANS", path)


def set_options(settings):
    """Change some of the settings of QGIS, and return the values that they had."""
    before = {key: QgsSettings().value(key) for key in settings}
    for key, value in settings.items():
        QgsSettings().setValue(key, value)
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
    return before


def set_environment(variables):
    """Set variables in QGIS's process, and return the values that they had. None removes one."""
    before = {name: os.environ.pop(name, None) for name in variables}
    os.environ.update({name: value for name, value in variables.items() if value is not None})
    return before


# Python would otherwise collect an old dialog, with its Qt objects, in whichever thread then runs.
_dialogs = []


def run_dialog(algorithm, parameters, cancel_at=None):
    """Fill in the dialog and press Run; press Cancel once the log shows `cancel_at`."""
    _dialogs.append(dialog := processing.createAlgorithmDialog(algorithm, parameters))
    log = dialog.findChild(QTextEdit, "txtLog")
    outcome, loop = {"progress": []}, QEventLoop()
    dialog.algorithmFinished.connect(
        lambda ok, results: (outcome.update(ok=ok, results=results), loop.quit())
    )
    if cancel_at:
        log.textChanged.connect(lambda: cancel_at in log.toPlainText() and dialog.cancelButton().click())
    dialog.runAlgorithm()
    if "ok" not in outcome:
        dialog.feedback.progressChanged.connect(outcome["progress"].append)
        loop.exec()
    outcome["log"] = log.toPlainText()
    dialog.close()
    return outcome


def refusal(algorithm, parameters):
    """Return what `processing.run` tells a user when the algorithm fails."""
    feedback = QgsProcessingFeedback()
    try:
        processing.run(algorithm, parameters, feedback=feedback)
    except QgsProcessingException as error:
        return f"{error}\n{feedback.textLog()}"
    raise AssertionError(f"{algorithm} did not fail")


def _serve():
    # Left to itself, Python may collect an earlier test's widgets on an algorithm's thread.
    gc.disable()
    sys.path.append(os.environ["PCARP_TEST_SUPPORT"])
    functions = {**vars(import_module("qgis_panel")), **globals()}
    for line in os.fdopen(0, encoding="utf-8"):
        gc.collect()
        name, arguments = json.loads(line)
        try:
            reply = [None, functions[name](*arguments)]
        except Exception:
            reply = [traceback.format_exc(), None]
        os.write(1, f"\nreply {json.dumps(reply, default=str)}\n".encode())
    iface.actionExit().trigger()


QTimer.singleShot(0, _serve)
