"""Turns a solution into the layers and figures of a plan."""
