"""A site holds nothing private, and its links last until the office changes them."""

import base64
import gzip
import shutil

import pytest
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from tests.support.plans import contents, pcarp, read_json, read_rows

URL = "https://example.org/bins/"
MONDAY, TUESDAY = "day-1-truck-1", "day-2-truck-1"


def publish(plan, site, *options):
    """Publish a plan, and return each round's link by the round's name."""
    run = pcarp("publish", plan, "--out", site, "--url", URL, *options)
    assert run.status == 0 and not run.err, run
    rows = read_rows(plan / "crew-links.csv")
    return {f"day-{row['day']}-truck-{row['vehicle']}": row["url"] for row in rows}


def key_of(link):
    return base64.urlsafe_b64decode(link.rpartition(".")[2] + "==")


def opened(site, name, link):
    """Return a round's page, or None if the link's key does not open it."""
    file = (site / f"crew/rounds/{name}.bin").read_bytes()
    try:
        return gzip.decompress(AESGCM(key_of(link)).decrypt(file[14:26], file[26:], None)).decode()
    except (InvalidTag, ValueError):
        return None


def holding(folder, *needles):
    return {name for name, data in contents(folder).items() for needle in needles if needle in data}


def test_nothing_private_is_in_the_site_and_a_link_opens_only_its_round(plan, tmp_path):
    links = publish(plan, tmp_path)
    secret = read_json(plan / "data/link-secret.json")["secret"]
    secrets = secret.encode(), bytes.fromhex(secret)
    keys = [form for link in links.values() for form in (key_of(link), link.rpartition(".")[2].encode())]
    assert holding(plan, b"PRIVATE-owner") and holding(plan, b"PRIVATE-gate")
    assert not holding(tmp_path, b"PRIVATE", plan.name.encode(), b"stops.csv", b"town.osm", *secrets, *keys)
    assert holding(plan, *secrets) == {"data/link-secret.json"}
    assert holding(plan, *keys) == {"crew-links.csv", f"sheets/{MONDAY}.html", f"sheets/{TUESDAY}.html"}

    page = opened(tmp_path, MONDAY, links[MONDAY])
    assert "PRIVATE-gate-0" in page
    assert not any(each in page for each in ("PRIVATE-gate-2", "PRIVATE-owner", "PRIVATE-folder", secret))
    assert opened(tmp_path, TUESDAY, links[MONDAY]) is None
    assert all(link.startswith(f"{URL}crew/index.html#") for link in links.values())
    assert pcarp("check", plan).status == 0


def test_links_outlive_an_export_and_a_replan(scenario, plan, tmp_path):
    links = publish(plan, tmp_path / "site")
    assert pcarp("export", plan, "--out", tmp_path / "copy", "--set", "output.language=de").status == 0
    assert links[MONDAY] in (tmp_path / f"copy/sheets/{MONDAY}.html").read_text(encoding="utf-8")
    assert read_rows(tmp_path / "copy/crew-links.csv") == read_rows(plan / "crew-links.csv")

    assert pcarp("plan", scenario, "--out", plan).status == 0
    assert not (plan / "crew-links.csv").exists(), "its links would open the rounds of the old plan"
    assert pcarp("plan", scenario, "--out", tmp_path / "next", "--set", f"service.current={plan}").status == 0
    shutil.rmtree(plan)
    assert publish(tmp_path / "next", tmp_path / "another site") == links


def test_a_lost_link_is_changed_for_good(plan, tmp_path):
    site, old = tmp_path / "site", publish(plan, tmp_path / "site")
    earlier = shutil.copytree(plan, tmp_path / "earlier")
    new = publish(plan, site, "--new-link", MONDAY.upper())
    assert new[TUESDAY] == old[TUESDAY]
    assert opened(site, MONDAY, new[MONDAY]) and not opened(site, MONDAY, old[MONDAY])
    assert publish(earlier, site) == new
    assert not set(publish(plan, site, "--new-link", "all").values()) & {*old.values(), *new.values()}


def test_another_plan_does_not_break_a_sites_links_unasked(scenario, plan, tmp_path):
    site, other = tmp_path / "site", tmp_path / "other"
    links, before = publish(plan, site), contents(site)
    assert pcarp("plan", scenario, "--out", other, "--set", "rules.2.days=Wed").status == 0
    assert "--links-from" in pcarp("publish", other, "--out", site, "--url", URL).error
    assert contents(site) == before
    assert publish(other, site, "--links-from", plan)[MONDAY] == links[MONDAY]
    assert opened(site, TUESDAY, links[TUESDAY]) is None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--url", "http://example.org/bins/"], "is not https"),
        (["--url", "example.org/bins"], "Write it like https://"),
        (["--url", "https://[bins"], "is not a web address"),
        (["--url", "https://me:word@example.org/"], "with no ?, # or @"),
        (["--url", URL, "--new-link", "monday"], f"one of {MONDAY}"),
        (["--url", URL, "--links-from", "."], "not the folder of a plan that was published"),
    ],
)
def test_a_bad_option_is_refused_and_nothing_is_written(plan, tmp_path, options, words):
    assert words in pcarp("publish", plan, "--out", tmp_path / "site", *options).error
    assert not (tmp_path / "site").exists() and not (plan / "data/link-secret.json").exists()


def test_a_folder_with_private_files_cannot_become_a_site(plan, tmp_path):
    assert "holds other files" in pcarp("publish", plan, "--out", plan, "--url", URL).error
    publish(plan, tmp_path)
    shutil.copytree(plan, tmp_path / "plan")
    assert "holds a plan" in pcarp("publish", plan, "--out", tmp_path, "--url", URL).error


def test_a_damaged_secret_is_not_replaced(plan, tmp_path):
    (plan / "data/link-secret.json").write_text("{", encoding="utf-8")
    assert "link-secret.json is damaged" in pcarp("publish", plan, "--out", tmp_path, "--url", URL).error
