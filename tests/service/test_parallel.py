"""One job on several real workers."""

import pytest

import solver
from benchmarks import generators
from tests.service.harness import Service, until
from tests.service.problems import (
    CAR,
    best,
    clear_queue,
    ended,
    endless,
    improving,
    job,
    run,
    searching,
    store,
    submit,
)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    settings = {"workers": 3, "api_keys": "a,b", "lease_seconds": 2, "max_attempts": 5}
    with Service(tmp_path_factory.mktemp("parallel"), **settings) as service:
        yield service
        assert "Traceback" not in service.program.log


@pytest.fixture
def keys(service):
    with service.client("a") as a, service.client("b") as b:
        yield a, b
        clear_queue(a)
        clear_queue(b)
    with service.redis() as redis:
        patterns = ("tw:board:*", "tw:help*", "tw:offers", "rq:job:*", "rq:queue:*")
        until(lambda: not any(map(redis.keys, patterns)) and not processes(service))


def processes(service):
    """The processes of the jobs. The last job's lead is first, though a helper may be older."""
    started = [entry["pid"] for entry in service.program.events("job started")[-1:]]
    workers = sorted(service.children("workers"), key=lambda worker: worker.pid not in started)
    return [child for worker in workers for child in worker.children()]


def members(service, job_id):
    with service.redis() as redis:
        return redis.hlen(f"tw:board:{job_id}:posts")


def queens(http, size, **options):
    problem = b"".join(solver.write(generators.queens(size), "json"))
    options = {"algorithm": "ct", "solutions": "all", "time_limit": 600, **options}
    return {"problem_id": store(http, problem), "options": options}


@pytest.mark.slow
def test_a_count_survives_the_deaths_of_a_helper_a_worker_and_the_lead(service, keys):
    http, _ = keys
    job_id = submit(http, queens(http, 13, parallel="all", keep=500))
    until(lambda: members(service, job_id) == 3 and searching(http, job_id))
    lead, first, second = processes(service)
    first.kill()
    second.parent().kill()
    lead.kill()
    done = ended(http, job_id)
    result = done["result"]
    assert (result["solution_count"], result["stopped_by"], done["attempts"]) == (73712, None, 2)
    assert len({str(solution) for solution in result["solutions"]}) == 500
    assert result["workers"] == 3 and result["cpu_times"]["search"] > 0
    service.await_workers(3)


def test_helpers_give_way_to_other_keys_and_come_back(service, keys):
    a, b = keys
    first = submit(a, endless(parallel=3))
    until(lambda: members(service, first) == 3)
    second = searching(b, submit(b, endless()))["id"]
    assert members(service, first) == 2
    assert run(b, {"problem": CAR})["status"] == "sat"
    b.delete(f"/v1/jobs/{second}")
    until(lambda: members(service, first) == 3)
    assert job(a, first)["attempts"] == 1


def test_a_job_starts_alone_if_it_must_and_keeps_to_its_number(service, keys):
    a, b = keys
    blockers = [searching(b, submit(b, endless()))["id"] for _ in range(2)]
    result = run(a, queens(a, 8, parallel=8))["result"]
    assert (result["solution_count"], result["workers"]) == (92, 1)
    job_id = searching(a, submit(a, endless(parallel=2)))["id"]
    for blocker in blockers:
        b.delete(f"/v1/jobs/{blocker}")
    until(lambda: members(service, job_id) == 2 == len(processes(service)))
    a.post(f"/v1/jobs/{job_id}/cancel")
    done = ended(a, job_id)
    assert (done["state"], done["result"]["workers"]) == ("cancelled", 2)
    assert done["result"]["solution_count"] == done["progress"]["solutions"] > 0


def test_best_and_the_time_limit_cover_all_parts(keys):
    http, _ = keys
    request = improving()
    request["options"] |= {"parallel": 3, "time_limit": 1}
    job_id = submit(http, request)
    shown = until(lambda: best(http, job_id))
    result = ended(http, job_id)["result"]
    assert (result["stopped_by"], result["objective"]) == ("time_limit", -1970)
    assert shown["objective"] <= -1970


def test_a_post_that_a_failover_has_lost_is_noticed(service, keys):
    http, _ = keys
    job_id = submit(http, endless(parallel=2))
    until(lambda: members(service, job_id) == 2 and searching(http, job_id))
    before = processes(service)
    with service.redis() as redis:
        until(lambda: int(redis.hget(f"tw:board:{job_id}:posts", "0")) > 3)
        redis.hset(f"tw:board:{job_id}:posts", "0", 1)
    until(lambda: not before[0].is_running() and searching(http, job_id))
