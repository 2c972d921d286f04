"""This package writes the street list and the calendars for residents."""
