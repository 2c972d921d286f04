"""Define the scenario's calendar, with its dates and holidays."""
