"""The proposal recognises the columns that cities use, and leaves open what it cannot know."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pcarp_adapters.network.layer import StreetLayer
from pcarp_adapters.network.proposal import proposed, questions, suggestions
from pcarp_adapters.request import Network


def layer_of(**columns):
    cells = pd.DataFrame(columns, dtype=object)
    return StreetLayer(Path("streets.gpkg"), cells.set_axis(cells.index + 1), np.full(len(cells), None))


def proposal(**columns):
    return proposed(layer_of(**columns), Network(Path("streets.gpkg")))


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("Direction", {"1": "yes", "-1": "-1", "0": "no", "": "no"}),
        ("TRAFDIR", {"FT": "yes", "TF": "-1", "TW": "no", "NV": "closed"}),
        ("ONEWAY", {"FT": "yes", "TF": "-1", "B": "no", "N": "?"}),
        ("Code", {"FT": "yes", "TF": "-1", "": "no"}),
        (
            "DIRECTIONALITY",
            {
                "Two way": "no",
                "One Way (Digitizing direction)": "yes",
                "One way (Against digitizing direction)": "-1",
                "Unknown": "?",
            },
        ),
        ("SENS", {"Double sens": "no", "Sens direct": "yes", "Sens inverse": "-1", "Sans objet": "?"}),
        ("DIR_TRAVEL", {"F": "?", "T": "?", "B": "no"}),
        ("One_Way", {"Y": "?", "N": "no"}),
        ("ONEWAY", {"0": "no", "1": "?", "2": "?"}),
        ("TrafficFlow", {"One way": "?", "Two-way": "no"}),
    ],
)
def test_a_direction_is_proposed_only_where_it_is_clear(column, expected):
    assert proposal(**{column: list(expected)}).tags == {"oneway": {column: expected}}


def test_the_north_or_west_of_a_name_is_no_direction():
    assert proposal(DIR=["N", "SW", ""], PreDirection=["N", "E", "W"]).tags == {}


@pytest.mark.parametrize(
    ("key", "columns"),
    [
        ("nodes", ("FNODE_", "TNODE_")),
        ("nodes", ("NodeIDFrom", "NodeIDTo")),
        ("nodes", ("start_node", "end_node")),
        ("levels", ("FRM_LVL_CO", "TO_LVL_CO")),
        ("levels", ("F_ZLEV", "T_ZLEV")),
        ("levels", ("NodeLevelF", "NodeLevelT")),
        ("house_numbers", ("L_F_ADD", "L_T_ADD", "R_F_ADD", "R_T_ADD")),
        ("house_numbers", ("L_LOW_HN", "L_HIGH_HN", "R_LOW_HN", "R_HIGH_HN")),
        ("house_numbers", ("FromAddr_L", "ToAddr_L", "FromAddr_R", "ToAddr_R")),
        ("house_numbers", ("FROMLEFT", "TOLEFT", "FROMRIGHT", "TORIGHT")),
        ("house_numbers", ("LF_FADD", "LF_TOADD", "RT_FADD", "RT_TOADD")),
    ],
)
def test_the_columns_of_ends_and_sides_are_found_in_their_order(key, columns):
    network = proposal(**{column: [1, 2] for column in reversed(columns)})
    found = {name: getattr(network, name) for name in ("nodes", "levels", "house_numbers")}
    assert found == dict.fromkeys(found) | {key: columns}


def test_levels_come_before_node_numbers_unless_all_are_the_same():
    nodes = {"FromNode": [1, 2], "ToNode": [2, 3]}
    assert proposal(**nodes, F_ELEV=[0, 0], T_ELEV=[0, 1]).nodes is None
    assert proposal(**nodes, F_ELEV=[0, 0], T_ELEV=[0, 0]).nodes == ("FromNode", "ToNode")


def test_the_whole_name_and_classes_in_words_are_proposed():
    network = proposal(
        ST_NAME=["Mill", "High", "Low"],
        STREET=["Mill Ln", "High St", "Low Rd"],
        FuncClass=["Local", "Minor Arterial", "7"],
    )
    classes = {"Local": "residential", "Minor Arterial": "secondary", "*": "residential"}
    assert network.tags == {"name": "STREET", "highway": {"FuncClass": classes}}


def test_a_layer_that_came_from_osm_keeps_its_tags():
    network = proposal(
        highway=["primary", "service"], oneway=["yes", None], maxweight=["7.5", None], osm_id=[1, 2]
    )
    assert network.tags == {tag: tag for tag in ("highway", "oneway", "maxweight")}


def test_codes_are_asked_about_or_suggested_but_never_guessed():
    layer = layer_of(
        Name=["A St", "B St", "C St"], OneWay=["N", "Y", "Y"], CLASS=[1, 2, 2], Clearance=[0, 12, 14]
    )
    tags = proposed(layer, Network(layer.path)).tags
    assert list(questions(layer, tags)) == [("oneway", "OneWay", "Y", 2, "B St (row 2)")]
    assert suggestions(layer, tags) == {
        "highway": {"CLASS": {"1": "?", "2": "?"}},
        "maxheight": {"Clearance": {"*": "{} ?"}},
    }
