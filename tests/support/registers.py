"""Registers of stops for the grid town, whose rows are 300 m long and 100 m apart."""

import csv

from tests.support.maps import grid_town


def address(row, number, **cells):
    """Return a door on a row of the grid. Doors 1 to 9 are on its first block, with the odd ones north."""
    lat, lon = grid_town(1, 1).lat_lon((10 * number, 100 * row + (8 if number % 2 else -8)))
    return {
        "id": f"{row}-{number}",
        "house_number": number,
        "street": f"Row {row}",
        "lat": lat,
        "lon": lon,
    } | cells


def register(folder, rows):
    """Write the addresses, and return the scenario's `[demand]`."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "stops.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return {"addresses": str(folder / "stops.csv")}
