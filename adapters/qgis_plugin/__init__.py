"""This QGIS plugin runs the `pcarp` command. It imports none of the planner itself."""


def classFactory(iface: object) -> object:
    from .provider import Plugin

    return Plugin(iface)
