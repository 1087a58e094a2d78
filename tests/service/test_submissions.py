import bz2
import gzip
import json
import lzma

import pytest

from solver.api.algorithms import ALGORITHMS
from tests.service.harness import PATIENCE
from tests.service.problems import (
    CAR,
    CARS,
    ORDERED_XCSP,
    ended,
    endless,
    refusal,
    run,
    store,
    submit,
    unordered,
)

ALL = {"solutions": "all", "wait": PATIENCE}
CAR_BYTES = json.dumps(CAR).encode()
CURL_TYPE = {"Content-Type": "application/x-www-form-urlencoded"}
WAYS = {
    "body": {"content": CAR_BYTES, "headers": CURL_TYPE},
    "body with a wrong type": {
        "content": CAR_BYTES,
        "headers": {"Content-Type": "multipart/form-data; boundary=x"},
    },
    "gzip": {"content": gzip.compress(CAR_BYTES)},
    "bzip2": {"content": bz2.compress(CAR_BYTES)},
    "xz in a form": {"files": {"file": ("car.json.xz", lzma.compress(CAR_BYTES))}},
    "form field": {"files": {"file": (None, CAR_BYTES)}},
    "json": {"json": {"problem": CAR}},
    "json with curl's type": {"content": json.dumps({"problem": CAR}), "headers": CURL_TYPE},
    "json, gzipped": {"content": gzip.compress(json.dumps({"problem": CAR}).encode())},
    "json in utf-16": {"content": json.dumps({"problem": CAR}).encode("utf-16")},
    "json string": {"json": {"options": None, "problem": json.dumps(CAR), "problem_id": None}},
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_to_send_a_problem(http, way):
    reply = http.post("/v1/solve", params=ALL, **WAYS[way])
    assert reply.status_code == 200, reply.text
    assert unordered(reply.json()["result"]["solutions"]) == unordered(CARS)


def test_a_job_is_accepted_and_then_polled(http):
    reply = http.post("/v1/solve?algorithm=ct&solutions=all", content=ORDERED_XCSP)
    accepted = reply.json()
    assert (reply.status_code, accepted["state"], accepted["result"]) == (202, "queued", None)
    assert reply.headers["location"] == f"/v1/jobs/{accepted['id']}"
    assert accepted["options"] == {"algorithm": "ct", "solutions": "all", "time_limit": 60}

    job = ended(http, accepted["id"])
    assert (job["state"], job["status"], job["error"]) == ("finished", "sat", None)
    assert job["created_at"] < job["started_at"] < job["ended_at"]
    result = job["result"]
    assert result["solution_count"] == job["progress"]["solutions"] == 4
    assert result["stats"]["nodes"] > 0
    assert 0 < result["timings"]["queue"] < result["timings"]["total"]


def test_a_wait_that_runs_out_gives_the_plain_reply(http):
    reply = http.post("/v1/solve?wait=0.05", json=endless())
    assert reply.status_code == 202
    again = http.get(reply.headers["location"], params={"wait": 0.05})
    assert (again.status_code, again.json()["ended_at"]) == (200, None)


def test_a_job_at_its_time_limit_is_finished(http):
    job = run(http, endless(time_limit=0.3))
    assert (job["state"], job["result"]["stopped_by"]) == ("finished", "time_limit")


@pytest.mark.parametrize(
    "sent",
    [
        {"content": CAR_BYTES, "params": "assume=doors=5&assume=seats=2&assume=seats=4"},
        {"files": {"file": CAR_BYTES}, "data": {"assume": ["doors=5", "seats=2", "seats=4"]}},
        {"files": {"file": CAR_BYTES}, "data": {"options": '{"assume":{"doors":5,"seats":[2,4]}}'}},
        {"json": {"problem": CAR, "options": {"assume": {"doors": 5, "seats": [2, 4]}}}},
        {"json": {"problem": CAR, "options": {"assume": {"doors": 5.0, "seats": [2.0, 4]}}}},
        {"content": CAR_BYTES, "params": "assume=doors=5.0&assume=seats=2,0&assume=seats=4"},
        {
            "json": {"problem": CAR, "options": {"assume": {"doors": 5}, "algorithm": None}},
            "params": "assume=seats=2&assume=seats=4&assume=doors=5",
        },
    ],
)
def test_every_way_to_send_options(http, sent):
    query = "&".join(filter(None, [f"solutions=all&wait={PATIENCE}", sent.get("params")]))
    job = http.post("/v1/solve", **sent | {"params": query}).json()
    wanted = [car for car in CARS if car["doors"] == 5 and car["seats"] in (2, 4)]
    assert unordered(job["result"]["solutions"]) == unordered(wanted)


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("colour=red", "colour"),
        ("algorithm=magic", "magic"),
        ("solutions=0", "solutions"),
        ("time_limit=nan", "time_limit"),
        ("time_limit=1e9", "time_limit"),
        ("seed=1&seed=2", "seed"),
        ("keep=6", "keep"),
        ("assume=body", "assume"),
        ("algorithm=ct&dual_graph=full", "dual_graph"),
    ],
)
def test_a_bad_option_is_named(http, query, named):
    reply = http.post(f"/v1/solve?{query}", json={"problem": CAR, "options": {"keep": 5}})
    assert named in refusal(reply, 422, "invalid_option")["detail"]


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        (b"", 422, "invalid_problem"),
        (b'{"options": {}}', 422, "invalid_problem"),
        (b'{"problem": 3}', 422, "invalid_problem"),
        (b'{"problem": {"variables": {', 422, "invalid_request"),
        (b'{"problem_id": "a", "option": {}}', 422, "invalid_request"),
        (b'{"problem_id": "a", "problem": {}}', 422, "invalid_request"),
        (b'{"problem_id": "a", "options": []}', 422, "invalid_request"),
        (b'{"problem_id": "a"}', 404, "not_found"),
        (b'{"problem_id": "\\ud800"}', 404, "not_found"),
    ],
)
def test_a_bad_request_is_refused(http, body, status, code):
    refusal(http.post("/v1/solve", content=body), status, code)


def test_a_form_must_name_its_file_and_be_whole(http):
    reply = http.post("/v1/solve", files={"upload": ("car.json", CAR_BYTES)})
    assert "'file'" in refusal(reply, 422, "invalid_request")["detail"]
    cut = b'--x\r\nContent-Disposition: form-data; name="file"\r\n\r\n' + CAR_BYTES
    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    refusal(http.post("/v1/solve", content=cut, headers=headers), 422, "invalid_request")


def test_the_api_and_a_worker_report_a_bad_problem_alike(http):
    broken = ORDERED_XCSP.replace("x[2]", "y")
    at_once = refusal(http.post("/v1/solve", content=broken), 422, "invalid_problem")
    assert at_once["location"] == "line 3"
    job = run(http, {"problem": broken + " " * 100_000})
    assert (job["state"], job["result"], job["error"]) == ("failed", None, at_once)


def test_a_choice_of_an_unknown_variable_fails_the_job(http):
    job = run(http, {"problem": CAR, "options": {"assume": {"wings": 2}}})
    assert (job["state"], job["error"]["code"]) == ("failed", "invalid_option")


def test_other_errors_have_the_same_shape(http):
    assert "GET /v1/nothing" in refusal(http.get("/v1/nothing"), 404, "not_found")["detail"]
    refusal(http.put("/v1/solve"), 405, "method_not_allowed")
    assert refusal(http.get("/v1/jobs/a?wait=-1"), 422, "invalid_request")["location"] == "wait"


def test_a_resent_submission_starts_nothing_new(http):
    request, headers = {"problem": CAR}, {"Idempotency-Key": "order 66"}
    first = submit(http, request, headers=headers)
    assert submit(http, request, headers=headers) == first != submit(http, request)
    other = http.post("/v1/solve?seed=1", json=request, headers=headers)
    refusal(other, 422, "idempotency_mismatch")
    http.delete(f"/v1/jobs/{first}")
    assert submit(http, request, headers=headers) != first


def test_preprocess_stores_a_reduced_problem_with_the_same_solutions(http):
    result = run(http, {"problem": CAR, "options": {"algorithm": "ct"}}, "preprocess")["result"]
    assert result["domains"]["seats"] == [2, 3, 4, 5, 6]
    reduced = {"problem_id": result["reduced_problem_id"], "options": {"solutions": "all"}}
    assert unordered(run(http, reduced)["result"]["solutions"]) == unordered(CARS)


def test_a_stored_problem_is_downloaded_in_each_format(http):
    problem_id = store(http, ORDERED_XCSP, filename="C:\\models\\ordered.xml")
    assert http.post("/v1/problems", files={"file": ("o.xml", ORDERED_XCSP)}).json()["id"] == (
        problem_id
    )
    path = f"/v1/problems/{problem_id}"
    facts = http.get(path).json()
    assert (facts["size"], facts["filename"]) == (len(ORDERED_XCSP), "o.xml")
    assert http.get(f"{path}/description").json()["format"] == "xcsp"
    assert http.get(path, params={"format": "original"}).text == ORDERED_XCSP
    for name, opening in (("json", b"{"), ("xcsp3", b"<")):
        download = http.get(path, params={"format": name}).content
        assert download.startswith(opening)
        job = http.post("/v1/solve", params=ALL, content=download).json()
        assert job["result"]["solution_count"] == 4


def test_a_download_of_a_bad_problem_says_why(http):
    problem_id = store(http, ORDERED_XCSP.replace("x[1]", "z") + " " * 100_000)
    error = refusal(http.get(f"/v1/problems/{problem_id}?format=json"), 422, "invalid_problem")
    assert error["location"] == "line 3"


def test_a_deleted_problem_serves_the_jobs_that_were_accepted(http, shared_service):
    blocker = submit(http, endless())
    problem_id = store(http, ORDERED_XCSP + "\n\n")
    waiting = submit(http, {"problem_id": problem_id})
    assert http.delete(f"/v1/problems/{problem_id}").status_code == 204
    refusal(http.get(f"/v1/problems/{problem_id}"), 404, "not_found")
    refusal(http.post("/v1/solve", json={"problem_id": problem_id}), 404, "not_found")
    http.delete(f"/v1/jobs/{blocker}")
    assert ended(http, waiting)["status"] == "sat"
    assert shared_service.redis().keys(f"tw:problem:*:{problem_id}") == []


def test_a_problem_of_several_chunks_arrives_whole(http):
    rows = [[i % 997, i % 991, i] for i in range(200_000)]
    problem = {
        "variables": {"a": {"min": 0, "max": 996}, "b": [990], "c": {"min": 0, "max": 199_999}},
        "constraints": [{"type": "table", "scope": ["a", "b", "c"], "allowed": rows}],
    }
    job = run(http, {"problem": problem, "options": {"solutions": "all", "algorithm": "ct"}})
    assert job["result"]["solution_count"] == sum(row[1] == 990 for row in rows)


def test_the_algorithms_are_those_of_the_registry(http):
    listed = http.get("/v1/algorithms").json()["algorithms"]
    assert [algorithm["name"] for algorithm in listed] == list(ALGORITHMS)
    assert set(listed[0]) == {"name", "consistency", "description", "options", "reference"}


def test_configure_prepares_a_problem_once_and_answers_exactly(http, shared_service):
    problem_id, redis = store(http, json.dumps(CAR) + "\t"), shared_service.redis()
    prepared = set()
    for assume in ({}, {"body": "estate"}, {"seats": 6}):
        request = {"problem_id": problem_id, "options": {"assume": assume, "count": True}}
        result = run(http, request, "configure")["result"]
        cars = [car for car in CARS if assume.items() <= car.items()]
        assert result["count"] == str(len(cars))
        assert {name: set(values) for name, values in result["domains"].items()} == {
            name: {car[name] for car in cars} for name in CAR["variables"]
        }
        prepared.add(redis.hget(f"tw:problem:anonymous:{problem_id}", "prepared"))
    assert len(prepared) == 1 and None not in prepared
    # The worker now has it in memory, and neither reads it nor makes it again.
    redis.hdel(f"tw:problem:anonymous:{problem_id}", "prepared", "prepared_for")
    again = run(http, request, "configure")["result"]
    assert (again["domains"], again["timings"]["parse"]) == (result["domains"], 0)
    request["options"] = {"value_counts": True}
    counts = run(http, request, "configure")["result"]["value_counts"]
    assert counts["body"]["estate"] == str(sum(car["body"] == "estate" for car in CARS))


@pytest.mark.parametrize(
    ("sent", "table"),
    [
        ({"files": {"file": ("paint.csv", "colour,roof\nred,black\nblue,white\n")}}, "paint"),
        (
            {"content": "colour,roof\nred,black\nblue,white\n", "query": "&filename=trim.csv"},
            "trim",
        ),
    ],
)
def test_a_files_name_names_its_table(http, sent, table):
    sent = dict(sent)
    query = f"wait={PATIENCE}&assume=colour=red&assume=roof=white{sent.pop('query', '')}"
    job = http.post(f"/v1/configure?{query}", **sent).json()
    assert job["result"]["conflict"]["constraints"] == [table]


def test_a_job_neither_takes_nor_changes_the_name_of_the_same_bytes(http):
    table, path = "frame,size\nroad,1\ncity,2\n", "/v1/solve?assume=frame=road&assume=size=1"
    problem_id = store(http, table, filename="sizes-forbidden.csv")

    def answer(query="", **sent):
        job = http.post(f"{path}&wait={PATIENCE}{query}", **sent).json()
        return job["filename"], job["status"]

    assert answer(content=table) == (None, "sat")
    assert answer("&filename=sizes.csv", content=table) == ("sizes.csv", "sat")
    for route in ("solve", "problems"):
        reply = http.post(f"/v1/{route}?filename=sizes.json", content=table)
        refusal(reply, 422, "invalid_problem")
    assert answer(json={"problem_id": problem_id}) == ("sizes-forbidden.csv", "unsat")


def test_no_route_ignores_a_query_parameter(http):
    problem_id = http.post("/v1/problems?filename=car.json&wait=1", content=CAR_BYTES).json()["id"]
    comparison = {"problem_ids": [problem_id], "algorithms": ["ct"]}
    for name, reply in {
        "time_limit": http.post("/v1/comparisons?time_limit=5", json=comparison),
        "assume": http.post("/v1/problems?assume=doors=3", content=CAR_BYTES),
        "status": http.get("/v1/jobs?status=failed"),
        "to": http.get(f"/v1/problems/{problem_id}?to=json"),
    }.items():
        assert refusal(reply, 422, "invalid_request")["location"] == name


def test_a_choice_that_cannot_be_used_is_named(http):
    for query, doors in (("assume=doors=3", 5), ("", 1.6)):
        request = {"problem": CAR, "options": {"assume": {"doors": doors}}}
        error = refusal(http.post(f"/v1/solve?{query}", json=request), 422, "invalid_option")
        assert error["detail"].startswith("assume gives 'doors' ")


def test_nothing_that_comes_twice_is_dropped(http):
    options = '{"assume": {"doors": 3, "doors": 5}}'
    car, problem_id = {"file": CAR_BYTES}, store(http, CAR)
    comparison = f'{{"problem_ids": ["{problem_id}"], "algorithms": ["ct"], "options": {options}}}'
    for reply in (
        http.post("/v1/solve", content=f'{{"problem_id": "{problem_id}", "options": {options}}}'),
        http.post("/v1/solve", files=car, data={"options": options}),
        http.post("/v1/solve", files=car, data={"options": ['{"seed": 1}', '{"keep": 1}']}),
        http.post("/v1/comparisons", content=comparison),
    ):
        assert "twice" in refusal(reply, 422, "invalid_request")["detail"]
