import codecs
import csv
import gzip
import json
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.headers import kg_per_week_in
from pcarp_adapters.tables.numbers import parse_coordinate, parse_number
from pcarp_adapters.tables.positions import positions, read_polygons
from pcarp_adapters.tables.reader import read_table
from pcarp_adapters.tables.text import read_text

COLUMNS = {"households": ("dwellings",), "street": (), "kg_per_week": ()}
VADUZ = (9.50, 47.12, 9.54, 47.16)
CLEAN = "street,lat,lon,households\nStädtle,47.141,9.5215,2\nÄulestraße,47.1395,9.52,1.5\n"
ROWS = [("Städtle", 47.141, 9.5215, 2), ("Äulestraße", 47.1395, 9.52, 1.5)]
TURKISH_STREETS = [
    *("Bağdat Caddesi", "İnönü Sokağ\u0131", "Şehitler Caddesi", "Atatürk Bulvar\u0131", "Çiçek Sokak"),
    *("Gül Sokağ\u0131", "Cumhuriyet Caddesi", "K\u0131z\u0131lay Meydan\u0131"),
]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def rows_of(path, crs=None):
    table = read_table(path, COLUMNS, "addresses")
    points = positions(table, VADUZ, crs)
    columns = table.texts("street"), points.y.round(6), points.x.round(6), table.numbers("households")
    return list(zip(*columns, strict=True))


@pytest.fixture
def saved(tmp_path):
    def save(content, name="bins.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def layer():
    street, lat, lon, households = zip(*ROWS, strict=True)
    points = shapely.points(lon, lat)
    return gpd.GeoDataFrame({"Street": street, "HOUSEHOLDS": households}, geometry=points, crs=4326)


SAVED_AS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows": GERMAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "separator hint": "sep=;\n" + GERMAN,
    "title": 'Bins of "Vaduz", with lat and lon\n\n' + CLEAN,
    "padded title": "Street;;;\n;;;\n" + GERMAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "other names": CLEAN.replace("street,lat,lon,households", "STREET , Latitude (°),LNG,Dwellings"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "quoted decimal commas": "".join(
        '"' + line.replace(";", '" , "') + '"\n' for line in GERMAN.splitlines()
    ),
    "joined files": CLEAN.replace("Äule", "\ufeffstreet,lat,lon,households\nÄule"),
    "totals": CLEAN + "Total:,,,3.5\n",
    "comment": "# street,lat,lon,households,kg_per_week\n" + CLEAN + "# end\n",
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(saved, content):
    assert rows_of(saved(content)) == ROWS


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Rue de l\u2019Église, 5 €", "cp1252"),
        ("Большая Марьинская улица, Звёздный бульвар, проспект Мира", "cp1251"),
        ("渋谷区の道玄坂と宮益坂、それから明治通り", "cp932"),
    ],
)
def test_code_pages_are_told_apart(saved, text, encoding):
    assert read_text(saved(text.encode(encoding))) == text


@pytest.mark.parametrize(
    ("streets", "encoding"),
    [
        (["Petőfi Sándor utca", "Kossuth Lajos utca", "Rákóczi út", "Erdősor utca"], "cp1250"),
        (["Strada Ştefan cel Mare", "Strada Libertăţii", "Piaţa Unirii"], "cp1250"),
        (["Prešernova cesta", "Čopova ulica", "Župančičeva ulica"], "cp1250"),
        (TURKISH_STREETS, "cp1254"),
    ],
)
def test_a_short_list_of_streets_keeps_its_letters(saved, streets, encoding):
    text = "street;households\n" + "".join(f"{street};4\n" for street in streets)
    assert read_table(saved(text.encode(encoding)), COLUMNS, "").texts("street") == streets


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_first_accent_may_come_at_the_end_of_a_long_file(saved, encoding):
    text = "Mill Lane,1\n" * 50_000 + "Äulestraße,2\n"
    assert read_text(saved(text.encode(encoding))) == text


def test_utf_8_that_ends_in_a_stray_byte_is_refused(saved):
    with pytest.raises(InputError, match=r"^bins\.csv: .* Save it as UTF-8"):
        read_text(saved("Äulestraße, ".encode() + "Café".encode("cp1252")))


def test_a_workbook_is_read_from_the_sheet_that_has_the_columns(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Bins")
    for row in (
        ["Bins in 2026"],
        [],
        ["Street", "Lat", "Lon", "Households"],
        ROWS[0],
        [],
        GERMAN.split()[2].split(";"),
    ):
        sheet.append([None, *row])
    book.save(tmp_path / "bins.xlsx")
    assert rows_of(tmp_path / "bins.xlsx") == ROWS
    assert read_table(tmp_path / "bins.xlsx", COLUMNS, "").where(1) == "bins.xlsx, row 6"


@pytest.mark.parametrize("crs", [4326, 2056, 3857])
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb"])
def test_layers_are_read_in_any_crs(tmp_path, layer, suffix, crs):
    layer.to_crs(crs).to_file(tmp_path / f"my bins é.{suffix}")
    assert sorted(rows_of(tmp_path / f"my bins é.{suffix}")) == ROWS


def test_geojson_may_be_utf_16_and_have_any_name(saved, layer):
    assert (
        rows_of(saved(json.dumps(layer.__geo_interface__, ensure_ascii=False).encode("utf-16"), "a.txt"))
        == ROWS
    )


def test_a_shapefile_may_be_zipped_and_its_column_names_cut(tmp_path, layer):
    layer.assign(kg_per_wee=[5, 6]).to_file(tmp_path / "bins.shp")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("bins.*"):
            archive.write(part, part.name)
    assert list(read_table(tmp_path / "all.zip", COLUMNS, "").numbers("kg_per_week")) == [5, 6]


def test_a_shapefile_without_its_columns_is_refused(tmp_path, layer):
    layer.to_file(tmp_path / "bins.shp")
    (tmp_path / "bins.dbf").unlink()
    with pytest.raises(InputError, match=r"bins\.dbf is missing"):
        rows_of(tmp_path / "bins.shp")
    with pytest.raises(InputError, match=r"^all\.zip: bins\.shp: bins\.dbf is missing"):
        rows_of(zipped(tmp_path / "all.zip", *tmp_path.glob("bins.*")))


def test_of_several_layers_only_the_named_one_is_taken(tmp_path, layer):
    for name in ("one", "two"):
        layer[:1].to_file(tmp_path / "town.gpkg", layer=name)
    with pytest.raises(InputError, match="It holds one, two"):
        rows_of(tmp_path / "town.gpkg")
    layer.to_file(tmp_path / "town.gpkg", layer="Addresses")
    assert rows_of(tmp_path / "town.gpkg") == ROWS


def test_projected_coordinates_need_their_crs(saved, layer):
    points = layer.to_crs(2056).geometry
    lines = [f"{row[0]},{point.x},{point.y},{row[3]}" for row, point in zip(ROWS, points, strict=True)]
    path = saved("\n".join(["street,x,y,households", *lines]))
    with pytest.raises(InputError, match=r"bins\.csv, line 2: .* projected coordinates"):
        rows_of(path)
    assert rows_of(path, "EPSG:2056") == ROWS
    with pytest.raises(InputError, match="km from the area in ETRS89"):
        rows_of(path, "EPSG:25832")
    with pytest.raises(InputError, match="'Swiss grid 7' is not a known CRS"):
        rows_of(path, "Swiss grid 7")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("lat,lon", "lon,lat"), "line 2: .* swapped"),
        (CLEAN.replace(",9.", ",-9."), "line 2: .* another sign"),
        (CLEAN.replace("47.", "48."), "line 2: .* 111 km from the area"),
        (CLEAN.replace("47.1395", "471.395.123"), "line 3, lat: '471.395.123' has lost its decimal mark"),
        (CLEAN.replace("1.5", "two"), "line 3, households: 'two' is not a number"),
        (CLEAN.replace("1.5", "-1"), "line 3, households: '-1' cannot be right"),
        (CLEAN.replace("1.5", "1e999"), "line 3, households: '1e999' is too large"),
        (CLEAN.replace(".", ","), "line 2: 6 cells under 4 column names"),
        (CLEAN.replace("Städtle", '"Städtle'), "line 2: a quoted cell does not end"),
        (CLEAN.replace("street", "LAT"), "two columns are named"),
        (CLEAN.replace("lon", "east"), "no coordinates"),
        (CLEAN.partition("\n")[2], "no row of column names"),
        ("wkt\nPOINT (9.5", "line 2, wkt: .* is not a geometry"),
        ("\n \n", "empty"),
        ("<html>", "web page"),
        ('{"type": "FeatureCollection", "features": [{', "line 1: not valid JSON"),
        ('{"type": "FeatureCollection", "features": [{"type": "Feture"}]}', "only 0 of its 1 features"),
        ('{"lat": 47.1}', "not a layer"),
        (b"PK\x03\x04 cut short", "not a readable spreadsheet"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(saved, content, message):
    with pytest.raises(InputError, match=rf"^bins\.csv.*{message}"):
        rows_of(saved(content))


def test_a_geopackage_that_is_cut_short_is_refused(saved, tmp_path, layer):
    layer.to_file(tmp_path / "whole.gpkg")
    with pytest.raises(InputError, match=r"^cut\.gpkg: not a readable layer"):
        rows_of(saved((tmp_path / "whole.gpkg").read_bytes()[:5000], "cut.gpkg"))


@pytest.mark.parametrize(
    ("header", "cell", "meant"),
    [
        ("housholds", 160, "households"),
        ("Dwelings", 160, "households"),
        ("Households 2026", 160, "households"),
        ("kg_per_wek", 5, "kg_per_week"),
        ("actoin", "exclude", "action"),
    ],
)
def test_a_misspelt_column_is_refused_unless_it_is_ignored(saved, header, cell, meant):
    path, columns = saved(f"street,{header}\nA,{cell}"), {**COLUMNS, "action": ()}
    with pytest.raises(InputError, match=rf"^bins\.csv, line 2: the column '{header}' .* like {meant}\."):
        read_table(path, columns, "")
    table = read_table(path, columns, "", {"ignore 1": header})
    assert (list(table.headers), table.warnings) == (["street"], ())


@pytest.mark.parametrize(
    "text",
    [
        "street,Householder\nA,Ms Lee",
        "street,Household size\nA,3",
        "street,Household no\nA,3",
        "street,housholds\nA,",
        "street,households,Households 2020\nA,4,3",
        "street,Section,Fraction\nA,North,Paper",
    ],
)
def test_a_column_that_clearly_means_something_else_is_not_refused(saved, text):
    assert len(read_table(saved(text), {**COLUMNS, "action": ()}, "")) == 1


def test_a_thousand_is_told_from_a_fraction_by_the_rest_of_the_file(saved):
    def households(text):
        return read_table(saved(text), COLUMNS, "").numbers("households")[0]

    assert households("lat;lon;households\n47,1;9,5;1.200") == 1200
    assert households("lat;lon;households\n47,1;9,5;1,200") == 1.2
    assert households('lat,lon,households\n47.1,9.5,"1,200"') == 1200
    with pytest.raises(InputError, match=r"two ways\. Write 1200 or 1\.2000"):
        households("street;households\nA;1.200")


@pytest.mark.parametrize(
    ("text", "degrees"),
    [("47,141", 47.141), ("9.5° E", 9.5), ("W 121.5", -121.5), ("47°8'24\" N", 47.14), ("33° 30' S", -33.5)],
)
def test_coordinates_may_be_written_as_on_a_map(text, degrees):
    assert parse_coordinate(text) == pytest.approx(degrees)


def test_polygons_are_mended_and_joined(tmp_path, layer):
    bow_tie = shapely.Polygon([(0, 1), (2, 3), (2, 1), (0, 3)])
    gpd.GeoSeries([bow_tie, shapely.box(5, 5, 6, 6), None], crs=4326).to_file(tmp_path / "zone.gpkg")
    assert read_polygons(tmp_path / "zone.gpkg").area == pytest.approx(3)
    layer.to_file(tmp_path / "points.gpkg")
    with pytest.raises(InputError, match="no polygon"):
        read_polygons(tmp_path / "points.gpkg")


def test_a_zone_may_be_much_larger_than_the_area(saved):
    path = saved('wkt\n"POLYGON ((9.52 40, 20 40, 20 50, 9.52 50, 9.52 40))"')
    assert read_polygons(path, VADUZ).bounds == (9.52, 40, 20, 50)


@given(st.integers(0, 10**10), st.sampled_from([".,", ",.", ", ", ".'"]))
def test_numbers_read_back_in_every_country(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(".,", marks))
    assert parse_number(text, None) == pytest.approx(hundredths / 100)


@given(
    st.lists(
        st.tuples(st.text("aé ,;\t|\"'\n=ß", max_size=8).map(str.strip), st.integers(0, 500)), min_size=1
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_cells_read_back(tmp_path_factory, rows, separator, encoding):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator).writerows([("street", "households"), *rows])
    table = read_table(path, COLUMNS, "")
    assert list(zip(table.texts("street"), table.numbers("households"), strict=True)) == rows


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    layer = gpd.GeoDataFrame({"households": [2]}, geometry=[shapely.Point(9.52, 47.14)], crs=4326)
    layer.to_file(folder / "a.geojson")
    layer.to_file(folder / "a.gpkg")
    layer.to_wkt().to_excel(folder / "a.xlsx")
    (folder / "a.csv").write_text(CLEAN, encoding="utf-8")
    return sorted(folder.iterdir())


@settings(max_examples=300)
@given(
    st.integers(0, 3),
    st.floats(0, 1),
    st.integers(0, 9),
    st.binary(max_size=4) | st.text(max_size=4).map(str.encode),
)
def test_a_damaged_file_gives_a_table_or_our_own_error(samples, which, where, lost, added):
    data = samples[which].read_bytes()
    at = int(where * len(data))
    path = samples[which].with_stem("damaged")
    path.write_bytes(data[:at] + added + data[at + lost :])
    try:
        table = read_table(path, COLUMNS, "")
        assert len(positions(table, VADUZ)) == len(table)
        assert not np.isinf(table.numbers("households")).any()
    except InputError as error:
        assert str(error).startswith(path.name)


def zipped(path, *files, inside=""):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, f"{inside}{file.relative_to(path.parent)}")
    return path


def test_a_table_is_found_in_any_container(tmp_path, layer, saved):
    for name, driver in (("a.shp", None), ("a.gdb", "OpenFileGDB"), ("doc.kml", "LIBKML")):
        layer.astype({"HOUSEHOLDS": str}).to_file(tmp_path / name, driver=driver)
    layer.to_file(tmp_path / "b.gpkg")
    layer.to_file(tmp_path / "b.fgb", spatial_index=False)
    paths = [
        zipped(tmp_path / "shapes.zip", *tmp_path.glob("a.[!g]*"), inside="Open data/"),
        zipped(tmp_path / "base.zip", *tmp_path.glob("a.gdb/*")),
        zipped(tmp_path / "bins.kmz", tmp_path / "doc.kml"),
        zipped(tmp_path / "text.zip", saved("Licence", "licence.txt"), saved(GERMAN)),
        zipped(tmp_path / "Straßen {2026}.download", *tmp_path.glob("a.[!g]*"), inside="Données/"),
        zipped(tmp_path / "package.zip", tmp_path / "b.gpkg"),
        zipped(tmp_path / "flat.zip", tmp_path / "b.fgb"),
        saved(gzip.compress((tmp_path / "b.gpkg").read_bytes()), "b.gpkg.gz"),
        saved(gzip.compress(CLEAN.encode("utf-16")), "bins.csv.gz"),
        tmp_path / "a.gdb",
    ]
    assert {path.name: rows_of(path) for path in paths} == {path.name: ROWS for path in paths}


def test_of_two_tables_in_an_archive_one_must_be_named(tmp_path, saved):
    path = zipped(tmp_path / "all.zip", saved(CLEAN, "north.csv"), saved("street\nA", "south.csv"))
    with pytest.raises(InputError, match=r"It holds north\.csv, south\.csv\. Name the right one as sheet"):
        rows_of(path)
    table = read_table(path, COLUMNS, "", {"sheet": "south"})
    assert (table.texts("street"), table.warnings) == (
        ["A"],
        ("all.zip: only south.csv is read, and not north.csv.",),
    )


def workbook(path, merged=(), hidden=(), **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(path)
    return read_table(path, COLUMNS, "")


def test_sheets_that_go_on_are_read_and_a_copy_or_a_summary_is_named(tmp_path):
    header = ["street", "lat", "lon", "households"]
    sheets = {"North": [header, ROWS[0]], "South": [header[1:], ROWS[1][1:]], "Old": [header, ROWS[0]]}
    table = workbook(tmp_path / "a.xlsx", **sheets, Sum=[["households"], [3.5]])
    assert (list(table.numbers("households")), table.where(1)) == ([2, 1.5], "a.xlsx, row 2 of 'South'")
    assert [warning.split("'")[1] for warning in table.warnings] == ["Old", "Sum"]


NORTH = [["street", "lat", "lon", "households"], ROWS[0]]


@pytest.mark.parametrize(
    ("north", "south"),
    [
        (NORTH, [["Weg", "N", "O", "Anzahl"], ROWS[1]]),
        (
            NORTH,
            [
                ["South ward"],
                [],
                ["street", "E", "N"],
                ["Städtle", 2757983, 1223110],
                ["Au", 2757990, 1223100],
            ],
        ),
        (NORTH, [["street"], ["14 Mill Lane"]]),
        ([["street", "households"], ["Städtle", 2]], [["Weg", "Anzahl"], ["Mill Lane", 3]]),
    ],
)
def test_a_sheet_of_other_addresses_under_other_headings_is_refused(tmp_path, north, south):
    path = tmp_path / "a.xlsx"
    with pytest.raises(InputError, match=r"^a\.xlsx: which sheet is meant\? 'South' .* as sheet under"):
        workbook(path, North=north, South=south)
    assert read_table(path, COLUMNS, "", {"sheet": "North"}).texts("street") == ["Städtle"]
    assert workbook(path, hidden=["South"], North=north, South=south).texts("street") == ["Städtle"]


def test_notes_summaries_and_copies_do_not_stop_a_workbook(tmp_path):
    others = {
        "Notes": [["Address", "1 Town Square"], ["Phone", 2377878], ["Made in", 2026]],
        "Columns": [["Column", "Meaning"], ["street", "Its name"], ["lat", "Degrees"], ["lon", "Degrees"]],
        "Streets": [["street", "Total"], ["Städtle", 2]],
        "Wards": [["Ward", "households"], ["North", 2], ["South", 0]],
        "Copy": [["Weg", "N", "O", "Anzahl"], ROWS[0]],
    }
    assert workbook(tmp_path / "a.xlsx", North=NORTH, **others).texts("street") == ["Städtle"]


def test_a_column_that_is_misspelt_on_one_sheet_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 2 of 'South': the column 'housholds'"):
        workbook(tmp_path / "a.xlsx", North=NORTH, South=[["street", "lat", "lon", "housholds"], ROWS[1]])


def test_a_formula_that_failed_is_not_an_empty_cell(tmp_path):
    rows = [["street", "kg_per_week", "households"], ["A", "#N/A", 2], ["B", 5, "#DIV/0!"]]
    table = workbook(tmp_path / "a.xlsx", Bins=rows)
    assert table.texts("kg_per_week") == ["", "5"]
    with pytest.raises(InputError, match="row 3, households: '#DIV/0!' is not a number"):
        table.numbers("households")


@pytest.mark.parametrize(
    "text", ["name,lat,lon\nTotal,47.1,9.5", "name,street,households\nTotal,Mill Lane,1"]
)
def test_a_filling_station_is_not_a_row_of_totals(saved, text):
    assert len(read_table(saved(text), COLUMNS, "")) == 1


def test_rows_under_a_merged_cell_share_its_street_and_its_count(tmp_path):
    rows = [["number", "street", "households"], [1, "Mill Lane", 6], [3], [5, "High Street", 1]]
    table = workbook(tmp_path / "a.xlsx", ["B2:B3", "C2:C3"], Bins=rows)
    assert table.texts("street") == ["Mill Lane", "Mill Lane", "High Street"]
    assert list(table.numbers("households")) == [3, 3, 1]


def test_an_address_may_begin_with_a_hash_and_a_row_that_is_commented_out_is_named(saved):
    assert len(read_table(saved("address,households\n# 2 Mill Lane,1\n"), COLUMNS, "")) == 1
    table = read_table(saved("street,households\n# Mill Lane,1\n"), COLUMNS, "")
    assert (len(table), table.warnings[0][:18]) == (0, "bins.csv, line 2: ")


@pytest.mark.parametrize(
    "cell",
    [
        "POINT (9.5215 47.141)",
        "SRID=4326;POINT(9.5215 47.141)",
        "(47.141, 9.5215)",
        '{""type"":""Point"",""coordinates"":[9.5215,47.141]}',
    ],
)
def test_a_position_is_known_by_its_cells(saved, cell):
    assert rows_of(saved(f'street,households,Location\nStädtle,2,"{cell}"')) == ROWS[:1]


def test_a_cell_may_be_very_long(saved):
    zone = shapely.Point(9.52, 47.14).buffer(0.01, quad_segs=2000)
    assert read_polygons(saved(f'wkt\n"{zone.wkt}"')).area == pytest.approx(zone.area)


def test_degrees_stay_degrees_beside_a_projected_pair(saved):
    text = "street,X,Y,LATITUDE,LONGITUDE,households\nStädtle,2757983,1223110,47.141,9.5215,2"
    assert rows_of(saved(text), "EPSG:2056") == ROWS[:1]


@pytest.mark.parametrize(
    ("header", "read"),
    [
        *(
            (header, True)
            for header in ("Number of households", "No. of flats", "HH_COUNT", "Anzahl Haushalte")
        ),
        *((header, False) for header in ("Household number", "household_id", "Households (ID)")),
    ],
)
def test_a_count_is_told_from_an_id_by_its_header(saved, header, read):
    table = read_table(saved(f"street,{header}\nA,7"), COLUMNS, "")
    assert ("households" in table) == read
    assert (f"{header!r} as households" if read else f"Not read: {header!r}") in table.account[0]


@pytest.mark.parametrize(
    ("header", "kg"),
    [
        ("kg", 1),
        ("kg (per year)", 7 / 365.25),
        ("tonnes_per_week", 1000),
        ("kg/day", 7),
        ("kg (per bin)", None),
    ],
)
def test_a_weight_is_read_in_the_unit_of_its_header(header, kg):
    assert kg_per_week_in(header) == pytest.approx(kg)
