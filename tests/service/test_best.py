"""What a job has found is shown while it runs, and outlasts any ending."""

import pytest

from tests.service.harness import ExternalRedis, Service, is_alive, tuplewise, until
from tests.service.problems import (
    CAR,
    best,
    clear_queue,
    ended,
    endless,
    improving,
    job,
    many_solutions,
    pigeons,
    refusal,
    run,
    searching,
    submit,
)

OPTIMUM = -1970


def reached_optimum(http, job_id):
    found = until(lambda: (seen := best(http, job_id)) and seen["objective"] == OPTIMUM and seen)
    values = found["solution"]
    assert sorted(values[f"p{i}"] for i in range(20)) == list(range(1, 21))
    assert values["prize"] - 100 * values["top"] == OPTIMUM <= found["bound"]
    return found


def ends_with(http, job_id, found, state, stopped_by):
    last = ended(http, job_id)
    result = last["result"]
    assert (last["state"], last["status"], result["stopped_by"]) == (state, "sat", stopped_by)
    assert (result["objective"], result["solutions"]) == (OPTIMUM, [found["solution"]])
    assert best(http, job_id)["solution"] == found["solution"]
    return last


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    folder = tmp_path_factory.mktemp("best")
    with (
        ExternalRedis(folder / "redis") as redis,
        Service(folder, workers=0, redis_url=redis.url, lease_seconds=2, max_attempts=1) as service,
    ):
        yield service


@pytest.fixture
def new_worker(api, tmp_path):
    workers = []

    def start(*flags, **settings):
        shared = {name: api.settings[name] for name in ("redis_url", "max_attempts")}
        workers.append(tuplewise(tmp_path, "worker", *flags, **shared, **settings))
        return workers[-1]

    yield start
    for worker in workers:
        worker.kill()
    clear_queue(api.http)


def test_best_follows_a_job_from_the_queue_to_its_result(http):
    searching(http, blocker := submit(http, {**endless(), "problem": pigeons(20, 19)}))
    job_id = submit(http, improving())
    assert best(http, blocker) is best(http, job_id) is None
    http.delete(f"/v1/jobs/{blocker}")
    refusal(http.get(f"/v1/jobs/{blocker}/best"), 404, "not_found")
    shown = until(lambda: (job(http, job_id)["progress"] or {}).get("objective"))
    assert best(http, job_id)["objective"] >= shown
    found = reached_optimum(http, job_id)
    http.post(f"/v1/jobs/{job_id}/cancel")
    assert ends_with(http, job_id, found, "cancelled", "cancelled")["result"]["solution_count"] > 1


def test_without_an_objective_best_is_the_first_solution(http):
    job_id = submit(http, endless())
    found = until(lambda: best(http, job_id))
    http.post(f"/v1/jobs/{job_id}/cancel")
    first = ended(http, job_id)["result"]["solutions"][0]
    assert found == best(http, job_id) == {"solution": first, "objective": None, "bound": None}
    odd = run(http, {"problem": {"variables": {'"solutions":[{"}': ['}\\"']}}})
    for finished in (odd, run(http, many_solutions(1))):
        assert best(http, finished["id"])["solution"] == finished["result"]["solutions"][0]
    assert best(http, run(http, {"problem": CAR}, "configure")["id"]) is None


@pytest.mark.slow
def test_a_job_that_was_handed_back_keeps_its_solution_and_goes_on_from_it(api, new_worker):
    http, workers = api.http, [new_worker("--drain-seconds", 0) for _ in range(2)]
    cancelled, resumed = submit(http, improving()), submit(http, improving())
    found = reached_optimum(http, cancelled)
    assert reached_optimum(http, resumed)["solution"] == found["solution"]
    for worker in workers:
        worker.popen.terminate()
    assert [worker.popen.wait() for worker in workers] == [0, 0]
    assert job(http, cancelled)["state"] == "queued"
    assert best(http, cancelled)["solution"] == found["solution"]
    http.post(f"/v1/jobs/{cancelled}/cancel")
    ends_with(http, cancelled, found, "cancelled", "cancelled")

    new_worker()
    assert searching(http, resumed)["progress"]["objective"] == OPTIMUM
    http.post(f"/v1/jobs/{resumed}/cancel")
    result = ends_with(http, resumed, found, "cancelled", "cancelled")["result"]
    assert result["solution_count"] == 1  # It did not find the worse ones again.


@pytest.mark.parametrize("victim", ["job_crashed", "worker_lost", "time_limit"])
@pytest.mark.slow
def test_a_job_that_is_killed_ends_with_its_best_solution(api, new_worker, victim):
    http, request = api.http, improving()
    worker = new_worker(lease_seconds=2, kill_grace_seconds=0.2)
    request["options"]["time_limit"] = 3 if victim == "time_limit" else 3600
    found = reached_optimum(http, job_id := submit(http, request))
    (process,) = filter(is_alive, worker.process.children())
    {"job_crashed": process.kill, "worker_lost": worker.kill, "time_limit": process.suspend}[
        victim
    ]()
    if victim == "time_limit":
        ends_with(http, job_id, found, "finished", "time_limit")
    else:
        assert ends_with(http, job_id, found, "failed", "failure")["error"]["code"] == victim


def test_a_comparisons_run_that_fails_after_a_solution_gives_no_count(api, new_worker):
    http, worker = api.http, new_worker()
    problem_id = http.post("/v1/problems", json=pigeons(20, 20)).json()["id"]
    plan = {"problem_ids": [problem_id], "algorithms": ["ct"], "options": {"solutions": "all"}}
    path = http.post("/v1/comparisons", json=plan).headers["location"]
    until(lambda: best(http, http.get(path).json()["runs"][0]["job_id"]))
    worker.process.children()[0].kill()
    (failed,) = http.get(path, params={"wait": 60}).json()["runs"]
    assert (failed["state"], failed["solved"], failed["count"]) == ("failed", False, None)


@pytest.mark.slow
def test_a_draining_worker_finishes_its_job_and_takes_no_other(api, new_worker):
    http, worker = api.http, new_worker("--drain-seconds", 600)
    searching(http, running := submit(http, endless(time_limit=2.5)))
    worker.popen.terminate()
    queued = submit(http, {"problem": CAR})
    assert worker.popen.wait() == 0
    finished = job(http, running)
    assert (finished["state"], finished["attempts"]) == ("finished", 1)
    assert job(http, queued)["state"] == "queued"


@pytest.mark.slow
def test_a_job_at_its_memory_cap_returns_the_solutions_that_it_has(api, new_worker):
    new_worker(job_memory_mb=200, max_result_mb=30)
    problem = {"variables": {f"flag{i}": [False, True] for i in range(200)}}
    options = {"solutions": 5_000_000, "keep": 5_000_000}
    result = run(api.http, {"problem": problem, "options": options})["result"]
    assert (result["status"], result["stopped_by"]) == ("sat", "memory_limit")
    assert len(result["solutions"]) > 5000
