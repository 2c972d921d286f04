import io
import os
import re
import signal
import subprocess
import sys
from datetime import date

import numba
import pytest

from pcarp_gis import __version__, load_plan, progress_bar, stages
from pcarp_gis.results import proof
from pcarp_gis.text.terminal import print_table
from pcarp_solver.budget import Status
from tests.support.maps import grid_town
from tests.support.plans import busy_village, contents, pcarp, read_json, write_scenario

QUICK = ("--iterations", 5, "--threads", 1)
TRIANGLE = """\
 NOMBRE : triangle
 COMENTARIO : 0
 VERTICES : 3
 ARISTAS_REQ : 3
 ARISTAS_NOREQ : 0
 VEHICULOS : 2
 CAPACIDAD : 2
 TIPO_COSTES_ARISTAS : EXPLICITOS
 COSTE_TOTAL_REQ : 12
 LISTA_ARISTAS_REQ :
 ( 1, 2)  coste 3 demanda 1
 ( 2, 3)  coste 4 demanda 1
 ( 1, 3)  coste 5 demanda 1
 DEPOSITO : 1
"""


def test_version_and_help_load_no_heavy_library():
    code = (
        "import sys; from pcarp_gis.cli import main\n"
        "for arguments in (['--version'], ['--help'], ['plan', '--help']):\n"
        "    try: main(arguments)\n"
        "    except SystemExit as end: assert not end.code\n"
        "assert not {'numpy', 'pandas', 'pcarp_gis.scenario', 'rich'} & set(sys.modules)"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=environment)
    assert run.returncode == 0, run.stderr
    assert run.stdout.startswith(f"pcarp-gis {__version__}\n")


def test_a_plan_with_every_option_in_a_folder_with_spaces_and_accents(tmp_path):
    home, town = tmp_path / "Gemeinde Schönau [2]", grid_town()
    home.mkdir()
    depot, tip = ("{},{}".format(*town.lat_lon(node)) for node in ("0,0", "3,3"))
    options = ["--depot", depot, "--tip", tip, "--frequency", 2, "--vehicles", 1, "--seed", 3, *QUICK]
    options += ["--set", "tips.minutes=4"]
    out = home / "Plan für März"
    run = pcarp(
        "plan", town.write(home / "Straßen.osm"), "--out", out, "--set", "fleet.payload_kg=900", *options
    )
    assert run.status == 0, run.err
    assert "1 truck" in run.out
    assert run.out.endswith(f"Open {out / 'index.html'}\n")
    assert "Reading the map" in run.err
    scenario = load_plan(out).scenario
    assert (scenario.service.frequency, scenario.fleet.vehicles, scenario.fleet.payload_kg) == (2, 1, 900)
    assert (scenario.tips[0].lat, scenario.tips[0].lon) == town.lat_lon("3,3")
    assert scenario.tips[0].minutes == 4
    assert scenario.area.osm == home / "Straßen.osm"
    assert set(read_json(out / "plan.json")["seconds"]) == {
        "streets",
        "households",
        "search",
        "tracing",
        "bound",
        "writing",
    }


def test_the_demo_plans_offline(tmp_path):
    assert pcarp("demo", "--out", tmp_path, *QUICK).status == 0
    assert pcarp("check", tmp_path).status == 0
    plan = load_plan(tmp_path)
    assert plan.summary["households"] > 500
    assert set(plan.rounds["stream"]) == {"Refuse", "Recycling"}
    assert 0 <= (date.today() - plan.scenario.calendar.first_day).days <= 7


def test_a_changed_key_changes_only_that_key_of_the_demo(tmp_path):
    assert pcarp("demo", "--out", tmp_path, *QUICK, "--set", "fleet.payload_kg=8000").status == 0
    scenario = load_plan(tmp_path).scenario
    assert [stream.name for stream in scenario.streams] == ["Refuse", "Recycling", "Food"]
    assert scenario.fleet.payload_kg == 8000


def test_the_demo_refuses_a_method_that_cannot_plan_its_streams(tmp_path):
    assert "Use the default method" in pcarp("demo", "--out", tmp_path, "--method", "bih").error


def test_a_fleet_that_is_too_small_is_planned_and_says_how_many_are_needed(tmp_path):
    run = pcarp("plan", busy_village(tmp_path), "--vehicles", 1, "--out", tmp_path / "plan")
    summary = load_plan(tmp_path / "plan").summary
    assert (run.status, summary["feasible"]) == (1, False)
    assert f"No plan was found for a fleet of 1: this one needs {summary['vehicles']} trucks" in run.err
    one_day = "--set", "calendar.working=Mon"
    scenario = busy_village(tmp_path, search={"iterations": 5, "threads": 1})
    run = pcarp("plan", scenario, "--vehicles", 1, *one_day, "--out", tmp_path / "plan")
    assert "Warning: A fleet of 1 is too small: this plan needs 3 trucks" in run.err
    assert "No plan can use fewer than " in run.out
    assert pcarp("check", tmp_path / "plan").out.startswith("fleet: ")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--time", 0], "--time, .* above 0"),
        (["--time", "nan"], "--time, .* not a finite"),
        (["--threads", -1], "--threads, .* at least 1"),
        (["--method", "best"], "--method, .* 'memetic'"),
        (["--frequency", 6], "above the 5 working"),
        (["--depot", "9.52,47.14"], "swapped"),
        (["--depot", "47.5,9.52"], r"\[depot\]"),
        (["--tip", "here"], "--tip: .* LAT,LON"),
        (["--osm", "missing.osm.pbf"], r"\[area\]: there is no file .*missing.osm.pbf"),
        (["--set", "area.osm=default"], "say where to plan"),
        (["--set", "fleet.shift_hours=0.8"], "too short"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(tmp_path, options, message):
    run = pcarp("plan", write_scenario(tmp_path), "--out", tmp_path / "plan", *options)
    assert re.search(message, run.error), run.error
    assert run.error.count("\n") == 1
    assert not (tmp_path / "plan").exists()


def test_a_file_in_place_of_the_folder(tmp_path):
    scenario = write_scenario(tmp_path)
    assert "Choose another folder" in pcarp("plan", scenario, "--out", scenario / "plan").error


def test_a_service_that_fails_is_exit_3(tmp_path, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    run = pcarp("plan", "Vaduz", "--out", tmp_path / "plan")
    assert run.status == 3
    assert "127.0.0.1" in run.err


def press_ctrl_c_once(monkeypatch, owner, name, when):
    original, pressed = getattr(owner, name), []

    def pressing(*arguments):
        if not pressed and when(*arguments):
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)
        return original(*arguments)

    monkeypatch.setattr(owner, name, pressing)


def test_ctrl_c_during_the_search_writes_the_best_plan(tmp_path, monkeypatch):
    press_ctrl_c_once(monkeypatch, progress_bar.PlainProgress, "search", lambda _, status: status.cost)
    run = pcarp("plan", busy_village(tmp_path), "--time", 600, "--out", tmp_path / "plan")
    assert run.status == 130
    assert "Warning: The search was interrupted" in run.err
    assert pcarp("check", tmp_path / "plan").status == 0


def test_ctrl_c_just_after_the_search_still_writes_the_plan(tmp_path, monkeypatch):
    press_ctrl_c_once(monkeypatch, stages, "trace", lambda *_: True)
    assert pcarp("plan", busy_village(tmp_path), "--out", tmp_path / "plan").status == 130
    assert pcarp("check", tmp_path / "plan").status == 0


def test_ctrl_c_before_the_search_leaves_the_old_plan(tmp_path, stored, monkeypatch):
    before = contents(stored)
    press_ctrl_c_once(monkeypatch, progress_bar.PlainProgress, "stage", lambda *_: True)
    assert pcarp("plan", busy_village(tmp_path), "--out", stored).status == 130
    assert contents(stored) == before


def test_progress_for_other_programs_is_plain_lines(capsys):
    with progress_bar.show_progress() as progress:
        progress.search(Status(0.42, 3, 2_203_200))
    assert capsys.readouterr() == ("", "42% 3 trucks, 61.2 hours\n")


def test_compiling_is_announced_once_and_only_when_it_happens(capsys):
    with progress_bar.show_progress() as progress:
        progress.search(Status(0.0, compiling=True))
        assert "ompil" not in capsys.readouterr().err
        assert [numba.njit(lambda x: x + 1)(value) for value in (1, 1.5)] == [2, 2.5]
    assert capsys.readouterr().err == f"{progress_bar.COMPILING}\n"


def test_the_bar_shows_the_best_so_far_and_names_as_text(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar.show_progress() as progress:
        progress.stage("[/bold] :smile:")
        progress.note("[red]note\x1b[2J")
        progress.search(Status(0.42, 3, 2_203_200))
    for text in ("[/bold] :smile:", "[red]note [2J", "42%", "3 trucks, 61.2 hours"):
        assert text in screen.getvalue()


def test_names_stay_text_in_the_terminal(tmp_path):
    title = "[red]{hours}\x1b[2J\nError: x"
    run = pcarp("plan", write_scenario(tmp_path, output={"title": title}), "--out", tmp_path / "plan")
    assert run.out.startswith("[red]{hours} [2J Error: x: 1 truck")


def test_a_table_lines_up_wide_characters(capsys):
    print_table([["渋谷", "1"], ["abcde", "22"]])
    assert capsys.readouterr().out == "渋谷    1\nabcde  22\n"


def test_a_table_shows_names_as_text_and_cuts_nothing(capsys):
    name = "[red]:smile: " + "long " * 100 + "name"
    print_table([[name, "1"], ["\x1b[2J", "2"]])
    assert capsys.readouterr().out == f"{name}  1\n{' [2J':{len(name)}}  2\n"


def test_compare_gives_changes_and_households_moved(tmp_path, stored, village):
    other = tmp_path / "other"
    pcarp("plan", busy_village(tmp_path), "--set", "calendar.working=Mon", "--out", other)
    run = pcarp("compare", stored, other, stored)
    rows = {cells[0]: cells[1:] for cells in (re.split(r"\s{2,}", line) for line in run.out.splitlines())}
    on_tuesday = village.streets["households"][village.streets["days"] == "2"].sum()
    assert rows["Households moved to other days"] == ["-", f"{on_tuesday:.0f}", "0"]
    before, after = village.summary["vehicles"], load_plan(other).summary["vehicles"]
    assert rows["Trucks"] == [str(before), f"{after} (+{after - before})", f"{before} (+0)"]
    assert {"Hours", "Km", "Fuel (litres)", "CO2 (kg)"} <= set(rows)


def test_compare_gives_totals_per_week_for_plans_of_unlike_horizons(tmp_path, stored, village):
    other, page = tmp_path / "other", tmp_path / "page.html"
    fortnight = ["--set", "calendar.days=14", "--frequency", "2"]
    pcarp("plan", busy_village(tmp_path), *fortnight, "--out", other, *QUICK)
    run = pcarp("compare", stored, other, "--page", page)
    rows = {cells[0]: cells[1:] for cells in (re.split(r"\s{2,}", line) for line in run.out.splitlines())}
    tonnes, households = f"{village.summary['tonnes']:.1f}", f"{village.summary['households']:,}"
    assert rows["Tonnes per week"] == [tonnes, f"{tonnes} (+0.0)"]
    assert rows["Households served"] == [households, f"{households} (+0)"]
    assert "Tonnes per week</td>" + f'<td class="n">{tonnes}</td>' * 2 in page.read_text(encoding="utf-8")


def test_init_writes_a_project_that_plans_and_is_never_overwritten(tmp_path):
    extract, project = grid_town().write(tmp_path / "town.osm"), tmp_path / "project"
    assert pcarp("init", extract, "--out", project).status == 0
    before = contents(project)
    assert set(before) == {"scenario.toml", "streets.gpkg", "streets.xlsx"}
    assert b"Put the real depot here" in before["scenario.toml"]
    assert "may hold your edits" in pcarp("init", extract, "--out", project).error
    assert pcarp("plan", project / "scenario.toml", "--out", project, *QUICK).status == 0
    assert any("No depot was given" in text for text in load_plan(project).warnings)
    assert contents(project).items() >= before.items()


def test_sweep_prints_one_row_per_value(tmp_path):
    run = pcarp("sweep", busy_village(tmp_path), "--vary", "fleet.vehicles=1,9", "--out", tmp_path / "study")
    assert [line.split()[0] for line in run.out.splitlines()] == ["fleet.vehicles", "1", "9", "Open"]
    assert run.status == 1
    assert "Warning: fleet.vehicles=1: the plan breaks a limit" in run.err


def test_solve_writes_the_optimum_of_a_triangle(tmp_path):
    instance, target = tmp_path / "triangle.dat", tmp_path / "out" / "solution.json"
    instance.write_text(TRIANGLE, encoding="utf-8")
    run = pcarp("solve", instance, "--json", target, *QUICK)
    # Two edges on the way round the triangle, and the shortest one there and back.
    assert (run.status, read_json(target)["cost"]) == (0, 12 + 2 * 3)
    assert run.out.startswith("triangle.dat: 2 trucks, cost 18")
    assert "lower_bound" not in read_json(target)
    run = pcarp("solve", instance, "--json", target, "--bound", *QUICK)
    assert read_json(target)["lower_bound"] == 18
    assert run.out.endswith("No solution costs less than 18.\n")
    small = pcarp("solve", instance, "--vehicles", 1, *QUICK)
    assert small.status == 1
    assert "needs 2 trucks" in small.err
    assert "instance itself" in pcarp("solve", instance, "--json", instance).error


def test_ctrl_c_just_after_solving_a_benchmark_still_writes_the_solution(tmp_path, monkeypatch):
    instance, target = tmp_path / "triangle.dat", tmp_path / "solution.json"
    instance.write_text(TRIANGLE, encoding="utf-8")
    press_ctrl_c_once(monkeypatch, proof, "prove", lambda *_: True)
    assert pcarp("solve", instance, "--json", target, "--bound", *QUICK).status == 130
    assert read_json(target)["cost"] == 18


def test_verbose_logs_the_stages_on_standard_error_and_changes_no_result(tmp_path):
    command = [
        sys.executable,
        "-m",
        "pcarp_gis",
        "plan",
        write_scenario(tmp_path),
        "--out",
        tmp_path / "plan",
    ]
    quiet, verbose = (
        subprocess.run([*command, *flag], capture_output=True, text=True) for flag in ([], ["-v"])
    )
    assert "12 of 24 segments give 12 tasks" in verbose.stderr
    assert "segments give" not in quiet.stderr
    assert verbose.stdout == quiet.stdout
    assert progress_bar.COMPILING not in verbose.stderr, "the second run compiled again"


@pytest.mark.parametrize("way", ["raises", "changes", "swallows"])
def test_ctrl_c_inside_a_library_prints_no_traceback(tmp_path, way):
    code = """if True:
        import signal, sys, time
        from pcarp_gis.cli import main

        class Library:
            def raises(self):
                signal.raise_signal(signal.SIGINT)

            def changes(self):
                try:
                    self.raises()
                except KeyboardInterrupt:
                    raise ImportError("initialization failed")

            def swallows(self):
                type("Callback", (), {"__del__": Library.raises})()
                for _ in range(100):
                    time.sleep(0.05)

            def find_spec(self, name, *_):
                if name == "typer":
                    getattr(self, sys.argv[1])()

        sys.meta_path.insert(0, Library())
        main(["--version"])
    """
    run = subprocess.run([sys.executable, "-c", code, way], capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (130, "", "")
