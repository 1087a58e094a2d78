import csv
import io

import pytest

from app.comparison import Run, disagreements, summarise, to_csv
from solver.base.options import Options
from solver.base.results import SolveResult, Stats, Timings
from tests.service.harness import PATIENCE, until
from tests.service.problems import (
    CAR,
    CARS,
    ORDERED_XCSP,
    ended,
    job,
    pigeons,
    refusal,
    store,
    submit,
)

LEX = {"name": "ct", "options": {"var_order": "lex"}}


def answered(algorithm, problem="p", solutions="all", **result):
    run = Run(problem_id=problem, problem=problem, algorithm=algorithm)
    run.record(SolveResult(**result).to_dict(), Options(solutions=solutions))
    return run


def test_a_comparison_runs_every_cell_and_sums_them_up(http):
    problems = [store(http, CAR, filename="=1+1"), store(http, pigeons(4, 3))]
    broken = store(http, ORDERED_XCSP.replace("lt", "less") + " " * 100_000)
    plan = {
        "problem_ids": [*problems, broken],
        "algorithms": ["auto", LEX],
        "options": {"solutions": "all"},
    }
    reply = http.post("/v1/comparisons", json=plan, headers={"Idempotency-Key": "c"})
    assert reply.status_code == 202
    path = reply.headers["location"]
    again = http.post("/v1/comparisons", json=plan, headers={"Idempotency-Key": "c"})
    assert again.headers["location"] == path

    report = http.get(path, params={"wait": PATIENCE}).json()
    assert (report["state"], report["disagreements"]) == ("finished", [])
    assert report["progress"] == {"total": 6, "done": 6, "running": 0}
    runs = report["runs"]
    assert [run["algorithm"] for run in runs] == ["auto", "ct(var_order=lex)"] * 3
    assert [run["status"] for run in runs] == ["sat", "sat", "unsat", "unsat", None, None]
    assert [run["count"] for run in runs[:4]] == [str(len(CARS))] * 2 + ["0"] * 2
    assert runs[5]["state"] == "failed" and "less" in runs[5]["error"]
    cell = job(http, runs[3]["job_id"])
    assert (cell["comparison_id"], cell["options"]["var_order"]) == (report["id"], "lex")
    assert (cell["result"]["stats"], cell["result"]["timings"]) == (
        (runs[3]["stats"], runs[3]["timings"])
    )
    total = report["summary"][1]
    assert (total["solved"], total["failed"]) == (2, 1)
    assert total["nodes"] == runs[1]["stats"]["nodes"] + runs[3]["stats"]["nodes"] > 0

    rows = list(csv.DictReader(io.StringIO(http.get(path, params={"format": "csv"}).text)))
    assert [row["job_id"] for row in rows] == [run["job_id"] for run in runs]
    assert (rows[0]["problem"], runs[0]["problem"]) == ("'=1+1", "=1+1")

    http.delete(f"/v1/jobs/{cell['id']}")
    assert http.get(path).json() == report
    refusal(http.get(f"{path}:runs"), 404, "not_found")
    assert http.delete(path).status_code == 204
    refusal(http.get(path), 404, "not_found")
    refusal(http.get(f"/v1/jobs/{runs[0]['job_id']}"), 404, "not_found")


def test_a_single_job_overtakes_a_comparison_which_can_be_cancelled(http):
    algorithms = [{"name": "ct", "options": {"seed": seed}} for seed in range(300)]
    plan = {"problem_ids": [store(http, pigeons(20, 19))], "algorithms": algorithms}
    path = http.post("/v1/comparisons", json=plan | {"options": {"time_limit": 3600}}).headers[
        "location"
    ]
    report = until(lambda: (seen := http.get(path).json())["state"] == "running" and seen)
    single = submit(http, {"problem": CAR})
    http.post(f"/v1/jobs/{report['runs'][0]['job_id']}/cancel")
    assert ended(http, single)["status"] == "sat"
    assert http.get(path).json()["progress"]["done"] == 1

    assert http.post(f"{path}/cancel").status_code == 200
    report = http.get(path, params={"wait": PATIENCE}).json()
    assert {report["state"], *(run["state"] for run in report["runs"])} == {"cancelled"}
    assert http.post(f"{path}/cancel").json() == report
    http.delete(path)


@pytest.mark.parametrize(
    ("change", "status", "code", "named"),
    [
        ({"algorithms": []}, 422, "invalid_request", "$.algorithms"),
        ({"algorithms": [{"nmae": "ct"}]}, 422, "invalid_request", "$.algorithms[0]"),
        ({"algorithms": ["ct", "magic"]}, 422, "invalid_option", "magic"),
        ({"algorithms": ["ct", "ct"]}, 422, "invalid_option", "twice"),
        ({"options": {"m": 3}}, 422, "invalid_option", "m"),
        ({"problem_ids": ["gone"]}, 404, "not_found", "gone"),
        ({"problem_ids": list(map(str, range(10_001)))}, 422, "too_large", "10,001"),
    ],
)
def test_a_bad_comparison_starts_nothing(http, change, status, code, named):
    plan = {"problem_ids": [store(http, CAR)], "algorithms": ["ct"]} | change
    before = http.get("/v1/jobs?limit=1").json()["next_cursor"]
    assert named in refusal(http.post("/v1/comparisons", json=plan), status, code)["detail"]
    assert http.get("/v1/jobs?limit=1").json()["next_cursor"] == before


@pytest.mark.parametrize(
    ("first", "second", "about"),
    [
        ({"status": "sat", "solution_count": 2}, {"status": "unsat"}, ["status"]),
        (
            {"status": "optimal", "objective": 3},
            {"status": "optimal", "objective": 4},
            ["objective"],
        ),
        (
            {"status": "sat", "solution_count": 10**5000},
            {"status": "sat", "solution_count": 1},
            ["count"],
        ),
        ({"status": "unsat"}, {"stopped_by": "time_limit"}, []),
        (
            {"status": "optimal", "objective": 3, "solution_count": 1},
            {"status": "sat", "objective": 4, "solution_count": 2, "stopped_by": "time_limit"},
            [],
        ),
        (
            {"status": "sat", "solution_count": 9},
            {"status": "sat", "solution_count": 2, "stopped_by": "node_limit"},
            [],
        ),
        (
            {"status": "sat", "solution_count": 9},
            {"status": "sat", "solution_count": 1, "solutions": 1},
            [],
        ),
    ],
    ids=range(7),
)
def test_only_answers_that_cannot_both_be_right_disagree(first, second, about):
    runs = [answered("a", **first), answered("b", **second), answered("b", "q", status="unsat")]
    assert [found.about for found in disagreements(runs)] == about
    flags = [row["disagrees"] for row in csv.DictReader(io.StringIO(to_csv(runs)))]
    assert flags == [str(bool(about)).lower()] * 2 + ["false"]


def test_the_summary_leaves_out_the_time_in_the_queue():
    timings, stats = Timings(queue=5, total=7), Stats(nodes=3, checks=4)
    runs = [
        answered("a", "p", status="unsat", timings=timings, stats=stats),
        answered("a", "q", stopped_by="time_limit", timings=timings, stats=stats),
    ]
    (total,) = summarise(runs)
    assert (total.runs, total.solved, total.total_time, total.nodes, total.checks) == (
        2,
        1,
        4,
        6,
        8,
    )


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "\r=1"])
def test_no_csv_cell_is_a_formula(name):
    run = answered(name, name, status="optimal", objective=-5)
    (row,) = csv.DictReader(io.StringIO(to_csv([run]), newline=""))
    assert (row["problem"], row["algorithm"], row["objective"]) == (f"'{name}", f"'{name}", "-5")
