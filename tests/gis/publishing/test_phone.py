"""A published round is opened, kept and driven in Chromium, from a server on loopback."""

import shutil
from contextlib import contextmanager

import numpy as np

import pcarp_gis
from benchmarks.plans.simulated_drive import drive
from tests.support.browser import PHONE, visit
from tests.support.manual import ROOT
from tests.support.phone import RECEIVER, Driver, hosting, scanned
from tests.support.plans import pcarp, read_rows


def publish(plan, host_folder, host, *options):
    assert (
        pcarp("publish", plan, "--out", host_folder / "bins", "--url", f"{host.url}bins", *options).status
        == 0
    )
    return [row["url"] for row in read_rows(plan / "crew-links.csv")]


@contextmanager
def switched_on(browser, profile):
    """Start a browser of its own, which keeps its storage in the folder `profile`."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    phone = browser.browser_type.launch_persistent_context(profile, executable_path=program, **PHONE)
    phone.add_init_script(RECEIVER)
    page, faults = phone.pages[0], []
    page.on("pageerror", faults.append)
    try:
        yield page
        assert faults == []
    finally:
        phone.close()


def test_a_day_that_goes_wrong_from_the_qr_code_to_the_catch_up(browser, tmp_path):
    folder = tmp_path / "plan"
    plan = pcarp_gis.plan(ROOT / "examples/own_addresses/scenario.toml", iterations=5, threads=1)
    plan.save(folder)
    day, vehicle = plan.rounds.sort_values("hours")[["day", "vehicle"]].iloc[-1]
    rows = read_rows(folder / f"sheets/day-{day}-truck-{vehicle}.csv")
    positions, steps = drive(plan, day, vehicle, rows, seed=1)
    collecting = [int(row["step"]) for row in rows if row["action"] == "collect"]
    long_steps = [step for step in collecting if (steps == step).sum() > 150]
    full_at, skipped, poor_at = (long_steps[len(long_steps) * share // 5] for share in (1, 2, 3))
    seconds = {step: np.flatnonzero(steps == step) for step in long_steps}

    with hosting(tmp_path / "host") as host, switched_on(browser, tmp_path / "phone") as page:
        links = publish(folder, tmp_path / "host", host)
        with visit(browser, folder / f"sheets/day-{day}-truck-{vehicle}.html") as sheet:
            link = scanned(sheet.screenshot())
        assert link in links
        page.goto(link)
        page.get_by_text("This round now works with no signal").wait_for()
        installing = page.context.new_cdp_session(page).send("Page.getInstallabilityErrors")
        assert installing == {"installabilityErrors": []}
        assert not any(link.rpartition(".")[2] in request for request in host.requests)

    with switched_on(browser, tmp_path / "phone") as page:
        page.goto(f"{host.url}bins/crew/index.html")  # The home screen starts here.
        page.wait_for_selector("#onward")
        driver = Driver(page)
        driver.tap("Start", "Follow my position")
        full = seconds[full_at][60]
        driver.drive(positions[:full])
        before = driver.step, driver.statuses

        driver.tap("Unload")
        tip = plan.stops.query("kind == 'tip'").geometry.iloc[0].coords[0]
        driver.drive(np.linspace(positions[full], tip, 200))
        assert (driver.step, driver.statuses) == before and full_at not in driver.statuses
        assert driver.reads("#then").endswith(f"Come back to step {full_at}")
        driver.drive(np.linspace(tip, positions[full], 200))

        driver.drive(positions[full : seconds[skipped][0]])
        while driver.step < skipped:
            driver.tap("Next")
        driver.tap("Skip", "Road closed")
        poor = seconds[poor_at][20]
        driver.drive(positions[seconds[skipped][-1] : poor])

        for minute in np.split(positions[poor : poor + 600], 10):
            driver.drive(minute + 0.001, accuracy=150)
            assert driver.reads("#then").startswith("No good position")
        driver.drive(positions[poor + 600 :])
        assert driver.step == len(rows)
        assert driver.statuses[poor_at] == "unconfirmed"
        driver.tap("Yes")
        assert driver.statuses == dict.fromkeys(collecting, "done") | {skipped: "skipped"}
        missed = driver.share(tmp_path)

    assert [(row["step"], row["reason"]) for row in read_rows(missed)] == [(str(skipped), "Road closed")]
    assert pcarp("catch-up", folder, missed, "--out", tmp_path / "catch-up").status == 0
    assert pcarp("check", tmp_path / "catch-up").status == 0
    # Steps follow each other, so their lengths say which legs the skipped one has.
    legs = plan.routes.query("day == @day and vehicle == @vehicle")
    ends_m = np.cumsum([float(row["length_m"]) for row in rows])
    left = legs[np.searchsorted(ends_m, legs["length_m"].cumsum() - legs["length_m"] / 2) + 1 == skipped]
    caught = pcarp_gis.load_plan(tmp_path / "catch-up").routes
    loads = [dict(each.dropna(subset="task")[["task", "kg"]].round(1).to_numpy()) for each in (caught, left)]
    assert loads[0] == loads[1] != {}


def test_a_phone_hears_of_a_newer_round_and_of_a_changed_link(browser, scenario, plan, tmp_path):
    with hosting(tmp_path) as host, browser.new_context(**PHONE) as phone:
        monday, tuesday = publish(plan, tmp_path, host)
        page = phone.new_page()
        page.goto(f"{tuesday.rpartition('.')[0]}.{monday.rpartition('.')[2]}")
        page.get_by_text("This link no longer works").wait_for()
        page.goto(monday)
        page.get_by_text("This round now works with no signal").wait_for()
        assert "PRIVATE-gate-1" in page.text_content("main")

        publish(plan, tmp_path, host)
        with page.expect_response("**/*.bin"):
            page.reload()
        page.wait_for_timeout(300)
        assert not page.is_visible("#office"), "the same round was only encrypted again"

        assert (
            pcarp(
                "plan",
                scenario,
                "--out",
                plan,
                "--set",
                "rules.1.street=[Row 0]",
                "--set",
                "rules.2.street=[Row 1,Row 2,Row 3]",
            ).status
            == 0
        )
        assert publish(plan, tmp_path, host)[0] == monday
        page.evaluate("dispatchEvent(new Event('online'))")
        page.get_by_text("The office has published a newer round.").wait_for()
        assert "PRIVATE-gate-1" in page.text_content("main")
        with page.expect_navigation():
            Driver(page).tap("Open it")
        assert "PRIVATE-gate-1" not in page.text_content("main")

        publish(plan, tmp_path, host, "--new-link", "day-1-truck-1")
        for place in ("#office", "#status"):
            page.reload()
            page.locator(place).get_by_text("This link no longer works").wait_for()
        assert "PRIVATE" not in page.content()
