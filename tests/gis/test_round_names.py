"""`pcarp export --name` names the rounds of a stored plan."""

import shutil

import pytest

from pcarp_gis import load_plan
from tests.support.manual import ROOT
from tests.support.plans import contents, pcarp


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ROOT / "tests" / "released" / "format_1", tmp_path / "town") / "plan"


def names(folder):
    return load_plan(folder).rounds.set_index(["day", "vehicle"])["name"].dropna().to_dict()


def test_a_name_reaches_the_crews_sheet_and_can_be_removed(folder):
    before, named = contents(folder), folder.with_name("named")
    assert pcarp("export", folder, "--out", named, "--name", " 1, 1 = <North> = A,B").status == 0
    assert contents(folder) == before
    assert names(named) == {(1, 1): "<North> = A,B"}
    assert "&lt;North&gt; = A,B" in (named / "sheets" / "day-1-truck-1.html").read_text("utf-8")
    assert pcarp("export", named, "--name", "1,1=", "--name", "4,1=South").status == 0
    assert names(named) == {(4, 1): "South"}


@pytest.mark.parametrize(
    ("naming", "message"),
    [
        ("North", "1,2=North"),
        ("1,9=North", "truck 9 has no round on day 1. The rounds are '1,1'"),
        ("1,1=" + "x" * 61, "at most 60"),
    ],
)
def test_a_bad_naming_is_refused_and_changes_nothing(folder, naming, message):
    before = contents(folder)
    assert message in pcarp("export", folder, "--name", naming).error
    assert contents(folder) == before
