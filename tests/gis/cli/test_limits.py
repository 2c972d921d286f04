"""Each row of the manual's page of limits is refused, in one message and with little memory."""

import gzip
import resource
import shutil
import sqlite3
import zipfile
from contextlib import closing, contextmanager
from datetime import date, timedelta
from itertools import combinations, islice

import geopandas as gpd
import openpyxl
import psutil
import pytest
import shapely

from pcarp_adapters.network import mapping
from pcarp_adapters.osm.read import extract
from tests.support.manual import ROOT, table_rows
from tests.support.maps import grid_town
from tests.support.plans import pcarp, site, write_scenario
from tests.support.registers import address, register
from tests.support.street_layers import block, write_layer

CAP_BYTES = 1_000_000_000
CORNER = site(grid_town(), "0,0")
MONDAY = date(2027, 1, 4)
EVERY_DAY = {"days": 56, "working": "Mon-Sun"}
MOVES = {str(MONDAY + timedelta(2 * n)): MONDAY + timedelta(2 * n + 1) for n in range(201)}
ROW = "47.1,9.5\n"
CASES = {}


@contextmanager
def memory_cap():
    """Limit the memory that this process may add to what it already has."""
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + CAP_BYTES, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


def case(what, message):
    """Register a function that writes the input, and returns the command's arguments."""

    def add(write):
        CASES[f"{what}: {write.__name__}"] = what, message, write
        return write

    return add


def keys(what, message, **tables):
    def scenario(folder, monkeypatch):
        return ["plan", write_scenario(folder, depot=None if "depots" in tables else "0,0", **tables)]

    case(what, message)(scenario)


def named(count, **more):
    return [{"name": f"N{number}", **more} for number in range(count)]


def with_addresses(path):
    return ["plan", write_scenario(path.parent, demand={"addresses": path.name})]


def with_map(path):
    return ["plan", write_scenario(path.parent, area={"osm": path.name})]


def padded(path, start, size):
    with path.open("wb") as file:
        file.write(start)
        file.truncate(size)  # It takes no room on the disk.
    return path


keys("Any text", "300 characters", output={"title": "x" * 301})
keys("Horizon", "at most 56", calendar={"days": 57})
keys("Tips", "limit is 50", tips=named(51, **CORNER))
keys("Rules", "limit is 1000", rules=[{"street": "Row 0", "sides": "kerb"}] * 1001)
keys("Streams", "limit is 8", streams=named(9))
keys("Depots", "limit is 20", depots=named(21, **CORNER))
keys("Types of truck", "limit is 20", trucks=named(21))
keys("Types, counted at each depot that they may use", "62", trucks=named(9), depots=named(7, **CORNER))
keys("Compartments of a type", "limit is 8", fleet={"compartments": [{"stream": "A", "payload_kg": 9}] * 9})
keys("Times in `open` or `avoid`", "limit is 50", rules=[{"street": "Row 0", "avoid": ["07:00-08:00"] * 51}])
keys("Holidays", "limit is 200", calendar={"first_day": MONDAY, "holidays": ["DE"] * 201})
keys("Moved dates", "limit is 200", calendar={"first_day": MONDAY, "moves": MOVES})
keys("Tags under `[network.tags]`", "limit is 200", network={"tags": {f"name:{n}": "A" for n in range(201)}})
keys("Calendars", "within 3 years", calendar={"first_day": MONDAY, "last_day": MONDAY + timedelta(1100)})
keys(
    "Combinations of days, listed",
    "limit is 256",
    calendar=EVERY_DAY,
    service={"combinations": list(map(list, islice(combinations(range(1, 57), 2), 257)))},
)
keys(
    "Combinations of days, from spacings",
    "2,000",
    calendar=EVERY_DAY,
    service={"frequency": 14, "min_spacing": 1, "max_spacing": 30},
)
keys("Distance of a depot or tip from the area", "within 150 km", tips=[CORNER | {"lat": CORNER["lat"] + 2}])
keys("Tasks on one segment", "limit is 1,000", demand={"households": 1e7}, fleet={"payload_kg": 50})


@case("Tasks", "limit is 500,000")
def over_all_streams(folder, monkeypatch):
    tables = {"demand": {"households": 500_000}, "fleet": {"payload_kg": 50}, "streams": named(8)}
    return ["plan", write_scenario(folder, grid_town(12, 12), **tables)]


@case("Tasks times their combinations times the horizon", "50,000,000")
def many_choices(folder, monkeypatch):
    tables = {"demand": {"households": 5000}, "fleet": {"payload_kg": 50}, "calendar": EVERY_DAY}
    service = {"frequency": 2, "min_spacing": 1, "max_spacing": 55}
    return ["plan", write_scenario(folder, service=service, **tables)]


def stop(what, message, **cells):
    def addresses(folder, monkeypatch):
        return ["plan", write_scenario(folder, demand=register(folder, [address(0, 1, **cells)]))]

    case(what, message)(addresses)


stop("Bins of an address", "1,000", bins=1001)
stop("Size of a bin", "50,000", litres=50_001)
stop("Stop at an address", "10,800", stop_s=10_801)


def measured(what, message, cells):
    def weighings(folder, monkeypatch):
        (folder / "weighed.csv").write_text(f"day,round,hours,tonnes\nMon,1,{cells}")
        return ["plan", write_scenario(folder, service={"measured": "weighed.csv"})]

    case(what, message)(weighings)


measured("Hours in a row of `measured`", "24", "25,9")
measured("Weight in a row of `measured`", "1,000", "8,1001")


@case("Households of a polygon", "5,000,000")
def crowded_zone(folder, monkeypatch):
    zone = {"days": ["Mon"], "households": [5_000_001]}
    gpd.GeoDataFrame(zone, geometry=[shapely.box(9, 47, 10, 48)], crs=4326).to_file(folder / "zones.gpkg")
    return ["plan", write_scenario(folder, service={"current": "zones.gpkg"})]


def stored_plan(folder):
    return shutil.copytree(ROOT / "tests" / "released" / "format_1" / "plan", folder / "stored")


@case("Name of a round", "at most 60")
def long_name(folder, monkeypatch):
    return ["export", stored_plan(folder), "--name", "1,1=" + "x" * 61]


@case("`--url` of a site", "over 200")
def long_url(folder, monkeypatch):
    return ["publish", stored_plan(folder), "--out", "site", "--url", "https://example.org/" + "x" * 200]


@case("Full matrix of the paper's methods", "1.5 GB")
def matrix(folder, monkeypatch):
    town = grid_town(75, 75, houses=0)
    return ["plan", write_scenario(folder, town, service={"serve": "all"}), "--method", "pga"]


@case("Scenario file", "at most 1 MB")
def long_scenario(folder, monkeypatch):
    return ["plan", padded(folder / "scenario.toml", b"format = 1\n", 10**10)]


@case("Scenarios in a sweep", "limit is 1,000")
def sweep(folder, monkeypatch):
    values = ",".join(map(str, range(1, 1001)))
    varied = [f"--vary={key}={values}" for key in ("search.seed", "times.flat_s", "times.u_turn_s")]
    return ["sweep", write_scenario(folder), *varied]


@case("Size of a table or layer", "larger than 500 MB")
def plain(folder, monkeypatch):
    return with_addresses(padded(folder / "homes.csv", b"lat,lon\n", 10**10))


@case("Size of a table or layer", "unpacks to over 500 MB")
def gzipped(folder, monkeypatch):
    (folder / "homes.csv.gz").write_bytes(gzip.compress(ROW.encode() * 10**6) * 1000)
    return with_addresses(folder / "homes.csv.gz")


def zip_bomb(path, *others):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in others:
            archive.writestr(name, "")
        with archive.open("homes.csv", "w") as member:
            for _ in range(51):
                member.write(bytes(10**7))
    return with_addresses(path)


@case("Size of a table or layer", "unpacks to over 500 MB")
def zipped(folder, monkeypatch):
    return zip_bomb(folder / "homes.zip")


@case("Size of a table or layer", "unpacks to over 500 MB")
def workbook(folder, monkeypatch):
    return zip_bomb(folder / "homes.xlsx", "[Content_Types].xml")


@case("Rows or features", "more than 2,000,000 rows")
def csv_rows(folder, monkeypatch):
    (folder / "homes.csv").write_text("lat,lon\n" + ROW * 20_000_000)
    return with_addresses(folder / "homes.csv")


@case("Rows or features", "more than 2,000,000 features")
def geojson_features(folder, monkeypatch):
    features = '{"type":"Feature","properties":{}},' * 5_000_000
    (folder / "homes.geojson").write_text(f'{{"type":"FeatureCollection","features":[{features[:-1]}]}}')
    return with_addresses(folder / "homes.geojson")


@case("Rows or features", "more than 2,000,000 features")
def geopackage_features(folder, monkeypatch):
    path = folder / "homes.gpkg"
    gpd.GeoSeries([shapely.Point(9.5, 47.1)], crs=4326).to_file(path, SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path)) as database, database:
        for _ in range(21):
            database.execute("INSERT INTO homes (geom) SELECT geom FROM homes")
    return with_addresses(path)


@case("Cells of a table, empty ones included", "up to cell XFD1048576")
def stray_cell(folder, monkeypatch):
    book = openpyxl.Workbook()
    book.active.append(["lat", "lon"])
    book.active["XFD1048576"] = "x"
    book.save(folder / "homes.xlsx")
    return with_addresses(folder / "homes.xlsx")


@case("Cells of a table, empty ones included", "homes.ods")
def stray_cell_in_ods(folder, monkeypatch):
    text = '<table:table-cell office:value-type="string"><text:p>lat</text:p></table:table-cell>'
    gap = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = [("1", text), ("1000000", gap), ("1", gap + text)]
    table = "".join(
        f'<table:table-row table:number-rows-repeated="{n}">{c}</table:table-row>' for n, c in rows
    )
    with zipfile.ZipFile(folder / "homes.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Homes">{table}</table:table>')
    return with_addresses(folder / "homes.ods")


@case("Cells of a table, empty ones included", "100,000,000 cells")
def wide_header(folder, monkeypatch):
    (folder / "homes.csv").write_text("lat,lon" + "," * 16_000 + "\n" + ROW * 50_000)
    return with_addresses(folder / "homes.csv")


@case("Extract", "limit of 8 GB")
def long_extract(folder, monkeypatch):
    return with_map(padded(folder / "country.osm", b'<?xml version="1.0"?><osm version="0.6">', 9 * 10**9))


@case("GraphML file", "limit of 0.5 GB")
def long_graph(folder, monkeypatch):
    return with_map(padded(folder / "town.graphml", b'<?xml version="1.0"?><graphml>', 10**9))


# Reaching these three takes a map that is too slow to read here.
@case("Street ways or lines in the area", "limit of 3 lines")
def lines(folder, monkeypatch):
    monkeypatch.setattr(mapping, "MAX_STREETS", 3)
    return ["plan", write_layer(folder / "streets.gpkg", block())]


@case("Street ways or lines in the area", "limit of 3 streets")
def streets(folder, monkeypatch):
    monkeypatch.setattr(extract, "MAX_STREETS", 3)
    return ["plan", write_scenario(folder)]


@case("Buildings, and address points", "limit of 3 buildings")
def buildings(folder, monkeypatch):
    monkeypatch.setattr(extract, "MAX_HOMES", 3)
    return ["plan", write_scenario(folder)]


def with_boundary(folder, shape, **area):
    gpd.GeoSeries([shape], crs=4326).to_file(folder / "area.geojson")
    return ["plan", write_scenario(folder, depot=None, area={"boundary": "area.geojson", **area})]


@case("Width of the area, corner to corner", "limit is 800 km")
def wide_area(folder, monkeypatch):
    return with_boundary(folder, shapely.box(0, 40, 20, 55), osm="town.osm")


@case("Area of a download", "may cover 2,500")
def large_download(folder, monkeypatch):
    return with_boundary(folder, shapely.box(9, 47, 10, 48))


@case("Area of a download, with its islands, depot and tips", "may spread over 10,000")
def scattered_download(folder, monkeypatch):
    corners = shapely.MultiPoint([(9, 47), (12, 47), (9, 50)])
    return with_boundary(folder, corners.buffer(0.01))


@case("Stops in a kim or hfvrp file", "5,000")
def many_stops(folder, monkeypatch):
    stops = "".join(f"{number} {number} 0 0 2400 60 1 {min(number, 1)}\n" for number in range(30_000))
    (folder / "stops.txt").write_text(
        f"280\n400\n500\n3600\n40\nStop_ID X Y ETW LTW Service Load Type\n{stops}"
    )
    return ["solve", folder / "stops.txt"]


@pytest.mark.parametrize("name", CASES)
def test_a_limit_is_refused_with_little_memory(name, tmp_path, monkeypatch):
    _, message, write = CASES[name]
    monkeypatch.chdir(tmp_path)
    arguments = write(tmp_path, monkeypatch)
    with memory_cap():
        run = pcarp(*arguments)
    for path in tmp_path.glob("homes.*"):
        path.unlink()
    assert message in run.error
    assert len(run.error) < 600


def test_each_documented_limit_has_a_case():
    documented = {row[0] for row in table_rows(ROOT / "docs" / "reference" / "limits.md")}
    assert documented == {what for what, _, _ in CASES.values()}
