import gzip
import json
import os
import random
import time

import pytest

from tests.service.harness import PATIENCE, Service, until
from tests.service.problems import (
    CAR,
    ORDERED_XCSP,
    ended,
    endless,
    refusal,
    run,
    searching,
    store,
    submit,
)
from workers.processes import resident_mb
from workers.progress_channel import ProgressChannel
from workers.settings import WorkerSettings
from workers.watchdog import Watchdog

MEGABYTE = 2**20
TIGHT = {
    "max_body_mb": 2,
    "max_problem_mb": 3,
    "max_variables": 1000,
    "max_constraints": 500,
    "max_tuples": 5000,
    "max_depth": 20,
    "max_result_mb": 0.05,
    "max_time_limit": 50,
    "max_store_mb": 12,
    "job_memory_mb": 250,
    "allowed_hosts": "solver.example",
    "cors_origins": "https://shop.example",
}


def xcsp(variables, constraints="", prolog=""):
    return (
        f'{prolog}<instance format="XCSP3" type="CSP"><variables>{variables}</variables>'
        f"<constraints>{constraints}</constraints></instance>"
    )


def failure(http, content):
    """The error, whether the API or a worker has seen it."""
    reply = http.post("/v1/solve", params={"wait": PATIENCE}, content=content)
    return reply.json()["error"] if reply.is_success else reply.json()


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("tight"), **TIGHT) as service:
        yield service.http


@pytest.mark.parametrize("path", ["/v1/solve", "/v1/problems", "/v1/comparisons"])
def test_a_large_body_is_refused_with_or_without_a_length(tight, path):
    for content in (b" " * 3 * MEGABYTE, (b" " * MEGABYTE for _ in range(3))):
        refusal(tight.post(path, content=content), 413, "too_large")


def test_large_options_are_refused(tight):
    options = {"assume": {"x" * MEGABYTE: 1}}
    for sent in (
        {"json": {"problem": CAR, "options": options}},
        {"files": {"file": b"{}"}, "data": {"options": json.dumps(options)}},
    ):
        refusal(tight.post("/v1/solve", **sent), 422, "too_large")


DIGITS = list(range(10))
TOO_LARGE = {
    "decompressed": gzip.compress(ORDERED_XCSP.replace("\n", " " * 2 * MEGABYTE).encode()),
    "variables": xcsp('<array id="x" size="[1001]">0 1</array>'),
    "constraints": xcsp('<var id="x">0 1</var>', "<intension>le(x,1)</intension>" * 501),
    "tuples": json.dumps(
        {
            "variables": {name: [*DIGITS, 10] for name in "abcd"},
            "constraints": [{"type": "table", "scope": list("abcd"), "allowed": [[DIGITS] * 4]}],
        }
    ),
    "depth": xcsp('<var id="x">0 1</var>', f"<intension>{'not(' * 30}x{')' * 30}</intension>"),
}


@pytest.mark.parametrize("padding", [0, 100_000], ids=["in the API", "in a worker"])
@pytest.mark.parametrize("limit", TOO_LARGE)
def test_each_limit_of_a_problem_is_a_setting(tight, limit, padding):
    content = TOO_LARGE[limit]
    if isinstance(content, str):
        content += " " * padding
    elif padding:
        content += gzip.compress(b" " * padding, 0)
    assert failure(tight, content)["code"] == "too_large"


def test_the_defaults_refuse_a_billion_variables_at_once(http):
    reply = http.post("/v1/solve", content=xcsp('<array id="x" size="[1000000000]">0 1</array>'))
    refusal(reply, 422, "too_large")


def test_a_small_body_that_expands_is_left_to_a_worker(http, shared_service):
    submit(http, endless())
    api = shared_service.program.process
    before = api.memory_info().rss, api.cpu_times().user
    cells = {"variables": {name: [*DIGITS, 10] for name in "abcdefg"}, "constraints": []}
    cells["constraints"].append(
        {"type": "table", "scope": list("abcdefg"), "allowed": [[DIGITS] * 7]}
    )
    for problem in (xcsp('<array id="x" size="[1900000]">0 1</array>'), cells):
        submit(http, {"problem": problem})
    assert api.memory_info().rss - before[0] < 100 * MEGABYTE


def test_xml_entities_are_never_expanded(tight, tmp_path):
    (secret := tmp_path / "secret").write_text("424242")
    laughs = "".join(f'<!ENTITY e{i} "{f"&e{i - 1};" * 10}">' for i in range(1, 10))
    for entities in (f'<!ENTITY e9 SYSTEM "{secret.as_uri()}">', f'<!ENTITY e0 "1 ">{laughs}'):
        problem = xcsp('<var id="x">&e9;</var>', prolog=f"<!DOCTYPE instance [{entities}]>")
        error = failure(tight, problem)
        assert error["status"] == 422 and "424242" not in error["detail"]


def test_a_large_result_fails_and_keeps_what_fits(tight):
    problem = xcsp('<array id="x" size="[12]">0 1</array>')
    job = run(tight, {"problem": problem, "options": {"solutions": "all", "keep": 5000}})
    assert (job["state"], job["error"]["code"]) == ("failed", "too_large")
    assert job["result"]["solution_count"] == 2**12
    assert 100 < len(job["result"]["solutions"]) < 2**12
    assert len(json.dumps(job["result"], separators=(",", ":"))) < 0.051 * MEGABYTE


def test_the_time_limit_has_a_ceiling(tight):
    assert run(tight, {"problem": CAR})["options"]["time_limit"] == 50
    reply = tight.post("/v1/solve?time_limit=51", json={"problem": CAR})
    assert "50 seconds" in refusal(reply, 422, "invalid_option")["detail"]


def test_a_job_stops_at_its_memory_cap_and_harms_no_other(tight):
    problem = xcsp('<array id="x" size="[1000]">0..9</array>')
    options = {"algorithm": "ct", "solutions": 10**9, "keep": 10**9}
    greedy = submit(tight, {"problem": problem, "options": options})
    assert run(tight, {"problem": CAR})["status"] == "sat"
    assert ended(tight, greedy)["result"]["stopped_by"] == "memory_limit"


@pytest.mark.filterwarnings("ignore:.*multi-threaded")
def test_a_process_that_ignores_its_memory_cap_is_killed():
    channel = ProgressChannel()
    if (pid := os.fork()) == 0:
        try:
            _hoard = b"x" * int(resident_mb(os.getpid()) + 100) * MEGABYTE
            time.sleep(PATIENCE)
        finally:
            os._exit(0)
    channel.become_worker()
    cap = resident_mb(os.getpid())
    watchdog = Watchdog(pid, channel, WorkerSettings.load(job_memory_mb=cap), time_limit=PATIENCE)
    assert until(lambda: watchdog.check("go")) == (-9, "memory_limit")
    channel.close()


def test_a_full_store_refuses_uploads_until_there_is_room(tight):
    stored, noise = [], random.Random(0)
    while (reply := tight.post("/v1/problems", content=noise.randbytes(MEGABYTE))).is_success:
        stored.append(reply.json()["id"])
        assert len(stored) < TIGHT["max_store_mb"]
    refusal(reply, 507, "storage_full")
    for problem_id in stored:
        tight.delete(f"/v1/problems/{problem_id}")
    assert until(lambda: tight.post("/v1/problems", content=noise.randbytes(MEGABYTE)).is_success)


def test_listed_hosts_and_origins_need_no_key(tight):
    headers = {"Host": "solver.example", "Origin": "https://shop.example"}
    reply = tight.post("/v1/solve", json={"problem": CAR}, headers=headers)
    assert reply.status_code == 202
    assert reply.headers["access-control-allow-origin"] == headers["Origin"]


@pytest.mark.slow
def test_retention_removes_everything_but_what_a_job_still_needs(tmp_path):
    with Service(tmp_path, retention_days=2 / 86_400, lease_seconds=4) as service:
        http = service.http
        plan = {"problem_ids": [store(http, CAR)], "algorithms": ["ct"]}
        http.post("/v1/comparisons", json=plan, headers={"Idempotency-Key": "1"})
        old = submit(http, {"problem": CAR}, "preprocess", headers={"Idempotency-Key": "2"})
        blocker = submit(http, endless())
        waiting = submit(http, {"problem": ORDERED_XCSP})
        searching(http, blocker)
        unused = store(http, ORDERED_XCSP + " ")
        until(lambda: http.get(f"/v1/problems/{unused}").status_code == 404)
        refusal(http.get(f"/v1/jobs/{old}"), 404, "not_found")
        http.post(f"/v1/jobs/{blocker}/cancel")
        assert ended(http, waiting)["status"] == "sat"
        redis = service.redis()
        lasting = {
            b"tw:%b" % name for name in b"format metrics sweep terms keys labels turns".split()
        }
        until(lambda: {*redis.keys("tw:*"), *redis.keys("rq:job:*")} == lasting)


def test_a_gzipped_request_is_held_to_the_size_of_a_body(tight):
    request = json.dumps({"problem": ORDERED_XCSP + " " * (2 * MEGABYTE)})
    refusal(tight.post("/v1/solve", content=gzip.compress(request.encode())), 422, "too_large")
