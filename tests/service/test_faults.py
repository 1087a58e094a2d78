"""Processes die, freeze and come back. Every accepted job still ends, once, with a true state."""

import json
import signal

import pytest

from tests.service.harness import ExternalRedis, Service, is_alive, tuplewise, until
from tests.service.problems import (
    CAR,
    clear_queue,
    ended,
    endless,
    job,
    pigeons,
    refusal,
    run,
    searching,
    store,
    submit,
)
from workers.settings import WorkerSettings
from workers.store.tickets import SINGLES

QUICK = {"lease_seconds": 4, "kill_grace_seconds": 1, "max_attempts": 2}


def job_process(worker):
    return until(lambda: [child for child in worker.children() if is_alive(child)])[0]


def still_works(http):
    return run(http, {"problem": CAR})["status"] == "sat"


@pytest.fixture(scope="module")
def quick_service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("faults"), **QUICK) as service:
        yield service


@pytest.fixture
def service(quick_service):
    yield quick_service
    clear_queue(quick_service.http)
    assert still_works(quick_service.http)


def the_worker(service):
    return until(lambda: service.children("workers"))[0]


def test_a_killed_job_process_runs_again_and_then_fails_with_its_cause(service):
    job_id = submit(service.http, endless())
    for attempt in (1, 2):
        searching(service.http, job_id, attempt)
        job_process(the_worker(service)).kill()
    failed = ended(service.http, job_id)
    assert (failed["state"], failed["error"]["code"]) == ("failed", "job_crashed")
    assert "signal 9" in failed["error"]["detail"]


@pytest.mark.slow
def test_a_killed_worker_is_replaced_and_its_job_runs_again_and_then_fails(service):
    job_id = submit(service.http, endless())
    for attempt in (1, 2):
        searching(service.http, job_id, attempt)
        worker = the_worker(service)
        orphan = job_process(worker)
        worker.kill()
        until(lambda orphan=orphan: not is_alive(orphan))
    failed = ended(service.http, job_id)
    assert (failed["state"], failed["error"]["code"]) == ("failed", "worker_lost")


def test_by_default_a_dead_workers_job_is_queued_well_within_30_seconds():
    defaults = WorkerSettings.model_construct()
    assert defaults.lease_seconds + 2 * defaults.sweep_seconds <= 20


def test_a_job_that_overstays_its_time_limit_is_killed_and_keeps_its_counts(service):
    job_id = submit(service.http, endless(time_limit=4))
    seen = searching(service.http, job_id)["progress"]
    job_process(the_worker(service)).suspend()
    killed = ended(service.http, job_id)
    result = killed["result"]
    assert (killed["state"], result["stopped_by"]) == ("finished", "time_limit")
    assert result["stats"]["nodes"] >= seen["nodes"] and "killed" in result["notes"][0]


def test_a_job_that_ignores_cancel_is_killed(service):
    job_id = submit(service.http, endless(solutions=1) | {"problem": pigeons(20, 19)})
    searching(service.http, job_id)
    job_process(the_worker(service)).suspend()
    service.http.post(f"/v1/jobs/{job_id}/cancel")
    killed = ended(service.http, job_id)
    assert (killed["state"], killed["result"]["stopped_by"]) == ("cancelled", "cancelled")


def test_a_job_whose_rq_ticket_is_lost_still_runs(service):
    blocker = submit(service.http, endless())
    searching(service.http, blocker)
    job_id = submit(service.http, {"problem": CAR})
    assert service.redis().lpop(f"rq:queue:{SINGLES}") == job_id.encode()
    service.http.delete(f"/v1/jobs/{blocker}")
    assert ended(service.http, job_id)["status"] == "sat"


def test_the_embedded_store_is_restarted_with_its_jobs(service):
    running = submit(service.http, endless())
    searching(service.http, running)
    queued = submit(service.http, {"problem": CAR})
    (store,) = service.children("-server")
    store.kill()
    until(
        lambda: not is_alive(store) and service.http.post(f"/v1/jobs/{running}/cancel").is_success
    )
    assert ended(service.http, running)["state"] == "cancelled"
    assert ended(service.http, queued)["status"] == "sat"


def test_two_servers_cannot_share_a_data_folder(service):
    with tuplewise(service.folder, "serve", "--port", 0, "--data-dir", service.data_dir) as second:
        assert second.popen.wait() == 1
    assert "Another server is using the data folder" in second.log


def test_a_port_in_use_is_a_plain_error(service, tmp_path):
    port = service.http.base_url.port
    with tuplewise(tmp_path, "serve", "--port", port, "--data-dir", tmp_path) as second:
        assert second.popen.wait() == 1
    assert second.log.startswith(f"error: Cannot listen on 127.0.0.1:{port}")


@pytest.mark.parametrize("ending", ["kill -9 of everything", "kill -9 of serve", "Ctrl-C"])
@pytest.mark.slow
def test_jobs_outlast_the_whole_service_and_no_process_does(tmp_path, ending):
    # The folder's name is too long for a socket's path.
    folder = tmp_path / ("long " * 25 if ending == "Ctrl-C" else "short")
    with Service(folder, lease_seconds=4) as service:
        finished = run(service.http, {"problem": CAR})
        running = submit(service.http, endless())
        first_start = searching(service.http, running)["started_at"]
        queued = submit(service.http, {"problem": CAR})
        family = service.program.family()
        assert len(family) == 4
        if ending == "kill -9 of everything":
            service.program.kill()
        elif ending == "kill -9 of serve":
            service.program.popen.kill()
        else:
            with service.http.stream("GET", f"/v1/jobs/{running}/events") as stream:
                service.program.popen.send_signal(signal.SIGINT)
                stream.read()
            assert service.program.popen.wait() == 0
            assert "Traceback" not in service.program.log
        until(lambda: not any(map(is_alive, family)))

    with service:
        assert job(service.http, finished["id"]) == finished
        until(lambda: job(service.http, running)["started_at"] not in (None, first_start))
        service.http.delete(f"/v1/jobs/{running}")
        assert ended(service.http, queued)["status"] == "sat"


@pytest.fixture(scope="module")
def spread(tmp_path_factory):
    """Redis and the API as separate programs. Each test brings its own workers."""
    folder = tmp_path_factory.mktemp("spread")
    with (
        ExternalRedis(folder / "redis") as redis,
        Service(folder / "api", workers=0, redis_url=redis.url, lease_seconds=4) as service,
    ):
        yield redis, service.http


@pytest.fixture
def new_worker(spread, tmp_path):
    workers = []

    def start(lease_seconds=4):
        command = ("worker", "--redis-url", spread[0].url)
        workers.append(tuplewise(tmp_path, *command, lease_seconds=lease_seconds))
        return workers[-1]

    yield start
    for worker in workers:
        worker.kill()
    clear_queue(spread[1])


@pytest.mark.slow
def test_sigterm_hands_the_job_back_without_using_up_a_try(spread, new_worker):
    _, http = spread
    until(lambda: http.get("/readyz").status_code == 503)
    job_id = submit(http, endless())
    worker = new_worker()
    searching(http, job_id)
    family = worker.family()
    for process in family:  # As systemd does.
        process.terminate()
    assert worker.popen.wait() == 0
    assert not any(map(is_alive, family))
    handed_back = job(http, job_id)
    assert (handed_back["state"], handed_back["attempts"]) == ("queued", 0)
    refusal(http.get("/readyz"), 503, "unavailable")


@pytest.mark.slow
def test_a_stale_attempt_never_overwrites_a_result(spread, new_worker):
    _, http = spread
    frozen = new_worker()
    job_id = submit(http, endless(time_limit=4))
    searching(http, job_id)
    worker, stale = frozen.family()
    worker.suspend()
    stale.suspend()
    new_worker(lease_seconds=15)
    finished = ended(http, job_id)
    assert (finished["state"], finished["attempts"]) == ("finished", 2)
    stale.resume()
    assert frozen.await_event("stale attempt ignored")["job_id"] == job_id
    assert job(http, job_id) == finished


@pytest.mark.slow
def test_an_outage_of_redis_is_503_and_loses_no_result(spread, new_worker):
    redis, http = spread
    worker = new_worker(lease_seconds=60)
    running = submit(http, endless(time_limit=4))
    searching(http, running)
    queued = submit(http, {"problem": CAR})
    process = job_process(worker.process)
    redis.program.kill()
    for reply in (http.get(f"/v1/jobs/{queued}"), http.post("/v1/solve", json={"problem": CAR})):
        refusal(reply, 503, "unavailable")
        assert int(reply.headers["retry-after"]) > 0
    refusal(http.get("/readyz"), 503, "unavailable")
    assert http.get("/healthz").status_code == 200

    until(lambda: process.status() == "sleeping")  # It has its result, and nowhere to put it.
    redis.start()
    survivor = ended(http, running)
    assert (survivor["attempts"], survivor["result"]["stopped_by"]) == (1, "time_limit")
    assert ended(http, queued)["status"] == "sat"

    redis.program.kill()  # And once more, under an idle worker.
    redis.start()
    assert still_works(http) and worker.popen.poll() is None


def test_a_process_stays_for_the_next_queries_on_its_problem(tmp_path):
    def ask(problem_id, x):
        asked = {"problem_id": problem_id, "options": {"assume": {"x": x}, "count": True}}
        answer = run(service.http, asked, "configure")
        return answer["attempts"], answer["result"]["count"]

    def below(size):
        variables = {"x": list(range(size)), "y": list(range(size))}
        return store(service.http, json.dumps({"variables": variables, "constraints": ["x < y"]}))

    with Service(tmp_path) as service:
        (worker,) = service.children("workers")
        five, nine = below(5), below(9)
        assert [ask(five, x) for x in range(3)] == [(1, "4"), (1, "3"), (1, "2")]
        (kept,) = worker.children()
        assert [ask(p, 3) for p in (nine, nine, five, nine)] == [
            (1, "5"),
            (1, "5"),
            (1, "1"),
            (1, "5"),
        ]
        wrong = {"problem_id": five, "options": {"assume": {"x": 7}}}
        assert run(service.http, wrong, "configure")["state"] == "failed"
        assert ask(five, 4) == (1, "0") and is_alive(kept) and len(worker.children()) == 2
        service.redis().client_kill_filter(_type="normal", skipme=True)
        until(lambda: service.http.get("/readyz").is_success)
        assert ask(five, 0)[1] == "4"
        kept.kill()
        until(lambda: not is_alive(kept))
        assert ask(five, 1) == (1, "3")
        left = worker.children()
    assert not any(map(is_alive, left)) and "Traceback" not in service.program.log
