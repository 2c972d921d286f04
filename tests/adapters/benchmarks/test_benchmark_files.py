import csv
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pcarp_adapters.benchmarks import read_benchmark, read_listing
from pcarp_adapters.errors import InputError
from pcarp_solver import fleet_bound, solve

CARPLIB = """\
 NOMBRE : tiny
 COMENTARIO : 10000 (cota superior, año 1992)
 ARISTAS_REQ : 7
 VEHICULOS : 1
 CAPACIDAD : 5
 COSTE_TOTAL_REQ : 999
 LISTA_ARISTAS_REQ :
 ( 1, 2)  coste 3 demanda 4
 ( 2, 3)  coste 5 demanda 4
 LISTA_ARISTAS_NOREQ :
 ( 3, 4)  coste 1
 DEPOSITO :   4
"""
DANISH = """\
NAME : tiny
UPPER BOUND : 1
CAPACITY : 5
----
EDGE_REQ_LIST :
( 1, 2)   cost 3    demand 0
EDGE_NOREQ_LIST :
( 0, 1)   cost 2
DEPOT : 0
"""
TABLE = """\
NAME: tiny
DEPOT:  0
CAPACITY: 9
NODES\tCOST\tDEMAND
0\t1\t2\t0
0\t1\t7\t1
1\t1\t4\t1
0\t1\t9\t0
END"""
PERIODIC = """\
Name= tiny
nbtrucks=9
capacity=10
Depot=1
!List of internal arcs:
 arc=1, From=1, to=1, Qty=-1, Trav=0, Col= 0, inv=1,succ=1,2; freq= 5, minspac= 1, maxspac= 1
 arc=2, From=1, to=2, Qty=2, Trav=13, Col= 13, inv=3,succ=3; freq= 2, minspac= 1, maxspac= 1
 arc=3, From=2, to=1, Qty=2, Trav=13, Col= 13, inv=2,succ=1,2; freq= 2, minspac= 1, maxspac= 1
"""
MIXED = """\
NAME : tiny
CAPACITY : 10
DUMPING_COST : 300
MAX_TRIP : 700
LIST_REQ_ARCS :
(-1,-7)   serv_cost 20   trave_cost 2   demand 6
LIST_REQ_EDGES :
(-7,5)   serv_cost 30   trav_cost 3   demand 6
LIST_NOREQ_ARCS :
(5,-1)   cost 4
(5,99)   cost 0
DEPOT : -1
"""
TIPS = MIXED + "DUMPING_SITES : 5,-7"
# Each with the fleet and cost of its optimum, worked out on paper.
FILES = {
    "carplib": (CARPLIB, 2, 18 + 12),
    "danish": (DANISH, 1, 10),
    "table": (TABLE, 1, 7 + 4 + 2),
    "periodic": (PERIODIC, 1, 52),
    "mixed": (MIXED, 2, (20 + 3 + 4) + (2 + 30 + 4) + 600),
    "tips": (TIPS, 1, 20 + 300 + 30 + 300 + 4),
}


@pytest.mark.parametrize("name", FILES)
def test_each_family_is_read_with_its_traps(saved, name):
    text, vehicles, cost = FILES[name]
    solution = solve(read_benchmark(saved(text)).instance, method="pga", iterations=50)
    assert (solution.vehicles, solution.cost, solution.feasible) == (vehicles, cost, True)


def test_the_solution_numbers_edges_before_arcs_and_uses_the_nodes_of_the_file(saved):
    benchmark = read_benchmark(saved(TIPS))
    written = benchmark.to_json(solve(benchmark.instance, method="pga", iterations=50))
    trips = [{"services": [[2, -1, -7]], "tip": -7}, {"services": [[1, -7, 5]], "tip": 5}]
    assert written["rounds"] == [{"day": 1, "trips": trips}]
    assert (written["format"], written["history"][-1][1:]) == (1, [1, 654])


@pytest.mark.parametrize("remark", ["MAX_DURATION : 480", "TURN_PENALTY = 0"])
def test_a_remark_with_a_key_of_another_set_is_still_a_remark(saved, remark):
    assert read_benchmark(saved(f"{remark}\n{CARPLIB}")).instance.payload == 5


def test_a_periodic_demand_accrues_over_the_weekend(saved):
    assert read_benchmark(saved(PERIODIC)).instance.tasks.demand[0].tolist() == [10, 0, 4, 0, 0, 0, 0]


@given(
    st.sampled_from(list(FILES)),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r", " \t\r\n"]),
    st.sampled_from([" ", "\t", "   ", "\xa0"]),
    st.sampled_from([str, str.lower, str.upper]),
    st.sampled_from(["", "\n\n", "\n\x1a"]),
)
def test_a_file_reads_the_same_however_it_was_saved(saved, name, encoding, line_end, space, case, ending):
    text = FILES[name][0]
    clean = read_listing(saved(text))
    assert (
        read_listing(saved(case(text).replace(" ", space).replace("\n", line_end) + ending, encoding))
        == clean
    )


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (CARPLIB, "coste 5", "coste 5.5", "line 9: cost is '5.5'. Write a whole number"),
        (CARPLIB, "coste 5", "coste -5", "line 9: cost is -5"),
        (CARPLIB, "coste 5 demanda 4", "coste 5", "line 9: .* Write '.u, v. coste N demanda N'"),
        (
            CARPLIB,
            "5 demanda 4",
            "5 demanda 6",
            r"line 9: \(2, 3\) has a demand of 6, more than a whole load",
        ),
        (CARPLIB, "( 1, 2)", "( 1, 8)", r"line 8: \(1, 8\) cannot be reached"),
        (CARPLIB, "CAPACIDAD : 5", "CAPACIDAD : 0", "line 5: the capacity is 0"),
        (CARPLIB, " DEPOSITO :   4\n", "", "line 11: the file ends with no DEPOT"),
        (CARPLIB, ":   4", ": 9", "line 12: no link touches node 9"),
        (CARPLIB, " LISTA_ARISTAS_REQ :\n", "", "line 7: a link stands before any list"),
        (CARPLIB, " VEHICULOS : 1", "CAPACITY : 6", "line 5: CAPACIDAD was given on line 4 already"),
        (TABLE, "\nEND", "", "line 8: the table has no END"),
        (TABLE, "7\t1", "7", "line 6: .* Write 'u v cost demand'"),
        (PERIODIC, "inv=3", "inv=4", "line 7: inv=4 is not the opposite of arc 2"),
        (PERIODIC, "3; freq= 2", "3; freq= 6", "line 7: freq is 6"),
        (PERIODIC, "2, Qty=2,", "2,", "line 7: the row has no qty="),
        (PERIODIC, "2, Qty=2,", "2, Qty=2,5,", "line 7: qty is '2,5'"),
        (PERIODIC, "1, Qty=2,", "1, Qty=1,", "line 7: inv=3 is not the opposite of arc 2"),
        (TIPS, "DUMPING_SITES", "DUMPING_SITE", "line 13: .* Did you mean DUMPING_SITES"),
        (TIPS, "DUMPING_COST", "DUMPNG_COST", "line 3: .* Did you mean DUMPING_COST"),
        (TIPS, "5,-7", "5,99", "line 13: tip 2 cannot be reached"),
        (TIPS, "700", "330", r"line 8: \(-7, 5\) takes 336 to serve alone"),
        ("", "", "", "line 1: the file ends with no required link"),
        ("<html>", "", "", "line 1: '<html>' is neither"),
    ],
)
def test_a_malformed_file_is_refused_with_its_line(saved, text, old, new, message):
    with pytest.raises(InputError, match=f"tiny.dat, {message}"):
        read_benchmark(saved(text.replace(old, new)))


@settings(max_examples=400)
@given(
    st.sampled_from(list(FILES)),
    st.integers(0, 400),
    st.integers(0, 30),
    st.text("019-,.:=( )\naE", max_size=12),
)
def test_a_damaged_file_is_solved_or_refused_with_a_line(saved, name, at, length, patch):
    text = FILES[name][0]
    at %= len(text)
    try:
        instance = read_benchmark(saved(text[:at] + patch + text[at + length :])).instance
    except InputError as error:
        assert re.search(r"tiny\.dat, line \d+: ", str(error))
    else:
        assert solve(instance, method="bih").feasible


def test_every_shared_file_has_its_published_number_of_tasks_and_fleet_bound(shared):
    with (shared / "benchmarks" / "best_known.csv").open(encoding="utf-8") as table:
        for row in csv.DictReader(table):
            path = shared / "benchmarks" / row["file"]
            assert len(read_listing(path).tasks) == int(row["tasks"]), path
            if bound := re.search(r"fleet lower bound (\d+)", row["cost_convention"]):
                assert fleet_bound(read_benchmark(path).instance).vehicles == int(bound[1]), path
