"""This package works out what moving streets does to the rounds. Nothing in it needs QGIS."""
