"""The store's limits bind results too, and what frees memory works when it is full."""

import json
import random
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.service.harness import PATIENCE, ExternalRedis, Service, tuplewise, until
from tests.service.problems import (
    CAR,
    best,
    ended,
    endless,
    improving,
    many_solutions,
    refusal,
    run,
    searching,
    store,
    submit,
)

MEGABYTE = 2**20


def test_one_keys_results_stay_within_its_share_and_leave_room_for_others(tmp_path):
    with (
        Service(tmp_path, api_keys="a,b", max_store_mb=20) as service,
        service.client("a") as a,
        service.client("b") as b,
    ):
        searching(a, blocker := submit(a, endless()))
        accepted = [submit(a, many_solutions(6)) for _ in range(5)]
        a.delete(f"/v1/jobs/{blocker}")
        whole, *cut = (ended(a, job_id) for job_id in accepted)
        count = whole["result"]["solution_count"]
        assert (whole["state"], len(whole["result"]["solutions"])) == ("finished", count)
        for job in cut:
            assert (job["state"], job["error"]["code"]) == ("failed", "storage_full")
            kept = job["result"]["solutions"]
            assert kept and kept == whole["result"]["solutions"][: len(kept)]
            assert job["result"]["solution_count"] == count
        assert service.redis().info("memory")["used_memory"] < 14 * MEGABYTE
        error = refusal(a.post("/v1/solve", json={"problem": CAR}), 507, "storage_full")
        assert "MAX_KEY_STORE_MB" in error["detail"]
        assert run(b, many_solutions(3))["state"] == "finished"

        a.delete(f"/v1/jobs/{whole['id']}")
        assert run(a, {"problem": CAR})["status"] == "sat"
        noise = random.Random(0).randbytes(8 * MEGABYTE)
        refusal(a.post("/v1/problems", content=noise), 507, "storage_full")
        assert len(service.redis().keys("tw:blob:[^r]*")) == 4  # Only the problems that were kept.


@pytest.mark.parametrize("rights", ["+@all", "+@all -info"])
@pytest.mark.slow
def test_past_maxmemory_all_but_new_work_goes_on(tmp_path, rights):
    user = ("--user", "tw", "on", ">pw", "~*", "&*", *rights.split())
    with ExternalRedis(tmp_path / "redis", *user) as redis:
        url = redis.url.replace("//", "//tw:pw@")
        with Service(tmp_path, redis_url=url, lease_seconds=2) as service:
            http, problem_id = service.http, store(service.http, CAR)
            large = run(http, many_solutions(4))
            plan = {"problem_ids": [problem_id], "algorithms": ["ct"]}
            running = submit(http, improving())
            found = until(lambda: best(http, running))
            comparison = http.post("/v1/comparisons", json=plan).headers["location"]
            cancelled, small, cut = (
                submit(http, r) for r in [*[{"problem": CAR}] * 2, many_solutions(2)]
            )
            reduced = submit(http, {"problem": CAR}, "preprocess")
            redis.client().config_set("maxmemory", 3 * MEGABYTE)

            for path, body in (("solve", {"problem": CAR}), ("comparisons", plan)):
                refusal(http.post(f"/v1/{path}", json=body), 507, "storage_full")
            refusal(http.post("/v1/problems", json=endless()["problem"]), 507, "storage_full")
            for path in (f"/v1/jobs/{cancelled}", comparison):
                assert http.post(f"{path}/cancel").json()["state"] == "cancelled"
            with tuplewise(tmp_path, "worker", redis_url=url, lease_seconds=2):
                service.await_workers(2)
                assert ended(http, small)["status"] == "sat"
                assert ended(http, cut)["error"]["code"] == "storage_full"
                assert ended(http, cut)["result"]["solutions"]
                assert "was not stored" in ended(http, reduced)["result"]["notes"][-1]
            http.post(f"/v1/jobs/{running}/cancel")
            assert ended(http, running)["result"]["objective"] >= found["objective"]
            assert http.get("/metrics").status_code == http.get("/readyz").status_code == 200

            for path in (comparison, f"/v1/problems/{problem_id}", f"/v1/jobs/{large['id']}"):
                assert http.delete(path).status_code == 204
            redis.client().config_set("maxmemory", 5 * MEGABYTE)  # Less than it held before.
            assert run(http, {"problem": CAR})["status"] == "sat"
            assert "Traceback" not in service.program.log


def test_many_readers_of_a_large_result_cost_the_api_little_memory(tmp_path):
    with Service(tmp_path) as service:
        http, api = service.http, service.program.process
        job_id = submit(http, request := many_solutions(20))
        until(lambda: http.get("/v1/jobs", params={"state": "finished"}).json()["jobs"])
        before, sizes = api.memory_info().rss, []

        def read(path):
            with http.stream("GET", f"/v1/jobs/{job_id}{path}") as reply:
                for _ in reply.iter_raw():
                    sizes.append(api.memory_info().rss)
                return reply.num_bytes_downloaded

        with ThreadPoolExecutor(8) as pool:
            assert min(pool.map(read, ["", "/events"] * 4)) > 19 * MEGABYTE
        assert max(sizes) - before < 30 * MEGABYTE

        whole = ended(http, job_id)
        solutions = whole["result"]["solutions"]
        assert len({tuple(s.values()) for s in solutions}) == request["options"]["keep"]
        assert json.loads(http.get(f"/v1/jobs/{job_id}/events").text.split("data: ")[1]) == whole
        direct = http.post("/v1/solve", params={"wait": PATIENCE}, json=many_solutions(1))
        assert direct.headers["location"] == f"/v1/jobs/{direct.json()['id']}"

        with http.stream("GET", f"/v1/jobs/{job_id}") as reply:
            http.delete(f"/v1/jobs/{job_id}")
            with pytest.raises(httpx.RemoteProtocolError):
                reply.read()
        assert "Traceback" not in service.program.log
