"""Periodic capacitated arc routing, with no geography."""
