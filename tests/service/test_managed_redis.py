"""Redis as operators have it: with failovers, Sentinel, ACLs and unsafe settings."""

import re
from pathlib import Path

import pytest
from redis import Redis, RedisError

from tests.service.failover import ReplicatedRedis
from tests.service.harness import (
    PATIENCE,
    ExternalRedis,
    Program,
    Service,
    free_port,
    redis_server,
    tuplewise,
    until,
)
from tests.service.problems import (
    CAR,
    best,
    ended,
    improving,
    many_solutions,
    refusal,
    run,
    store,
    submit,
)
from workers.errors import SettingError
from workers.settings import WorkerSettings
from workers.store import Store

MANUAL = Path(__file__).parents[2] / "docs" / "how-to" / "redis.md"


def accepted(http):
    """Submits as a careful client does, and returns the job's id."""
    reply = until(
        lambda: (r := http.post("/v1/solve", json={"problem": CAR})).status_code != 503 and r
    )
    assert reply.status_code == 202, reply.text
    return reply.json()["id"]


def faults(program):
    return " ".join(entry["fault"] for entry in program.events("Redis needs attention"))


@pytest.mark.slow
def test_a_planned_failover_heals_and_loses_nothing(tmp_path):
    with ReplicatedRedis(tmp_path) as redis, Service(tmp_path, redis_url=redis.url) as service:
        http = service.http

        def is_refused():
            refusal(http.post("/v1/solve", json={"problem": CAR}), 503, "unavailable")
            refusal(http.get("/readyz"), 503, "unavailable")

        for meanwhile in (is_refused, lambda: None):
            running, queued = submit(http, improving()), submit(http, {"problem": CAR})
            found = until(lambda running=running: best(http, running))
            redis.fail_over(meanwhile)
            later = accepted(http)
            http.post(f"/v1/jobs/{running}/cancel")
            survivor = ended(http, running)
            assert (
                survivor["attempts"] == 1 and survivor["result"]["objective"] >= found["objective"]
            )
            assert ended(http, queued)["status"] == ended(http, later)["status"] == "sat"
        redis.fail_over()  # Under an idle worker.
        assert ended(http, accepted(http))["status"] == "sat"
        redis.replica.client().execute_command("REPLICAOF", "NO", "ONE")  # It relays no more.
        until(lambda: redis.primary.client().pubsub_numsub("tw:changes")[0][1] == 1)
        assert "Traceback" not in service.program.log


@pytest.mark.slow
def test_sentinel_is_followed_to_a_new_primary(tmp_path):
    port, configuration = free_port(), tmp_path / "sentinel.conf"
    with ReplicatedRedis(tmp_path, password="data-word") as redis:
        configuration.write_text(
            f"bind 127.0.0.1\nport {port}\nrequirepass watch-word\n"
            f"sentinel monitor main 127.0.0.1 {redis.primary.port} 1\n"
            "sentinel auth-pass main data-word\nsentinel down-after-milliseconds main 1000\n"
            "sentinel failover-timeout main 3000\n"
        )
        hosts = f"127.0.0.1:{redis.replica.port},127.0.0.1:{port}"  # The first is no Sentinel.
        url = f"redis+sentinel://:data-word@{hosts}/main/1?sentinel_password=watch-word"
        sentinel = Redis("127.0.0.1", port, password="watch-word")

        def knows_the_replica():
            try:
                return [
                    s for s in sentinel.sentinel_slaves("main") if s["master-link-status"] == "ok"
                ]
            except RedisError:
                return False

        with Program(tmp_path, [redis_server(), configuration, "--sentinel"], {}):
            until(knows_the_replica)
            with Service(tmp_path, redis_url=url) as service:
                http = service.http
                finished = run(http, {"problem": CAR})
                copy = Redis.from_url(f"{redis.replica.url}/1")
                until(lambda: copy.hget(f"tw:job:{finished['id']}", "state") == b"finished")
                redis.primary.program.kill()
                assert ended(http, accepted(http))["status"] == "sat"
                assert ended(http, finished["id"]) == finished
                assert "-word" not in service.program.log and "Traceback" not in service.program.log


@pytest.mark.parametrize(
    "url", ["redis+sentinel://:hunter2@h:1", "sentinel://:hunter2@/main", "sentinel://h:x/main"]
)
def test_a_malformed_sentinel_url_is_named_without_its_password(url):
    with pytest.raises(SettingError, match=r"REDIS_URL.*redis\+sentinel://HOST") as error:
        WorkerSettings.load(redis_url=url)
    assert "hunter2" not in str(error.value)


@pytest.fixture
def redis(tmp_path):
    with ExternalRedis(tmp_path / "redis") as server:
        server.allow = lambda rights: server.client().execute_command(
            "ACL", "SETUSER", "tw", *rights.split()
        )
        server.user_url = server.url.replace("//", "//tw:pw@")
        yield server


@pytest.mark.slow
def test_the_documented_acl_is_enough_for_everything(tmp_path, redis):
    rights = re.search(r"ACL SETUSER tuplewise on >PASSWORD (.*?)```", MANUAL.read_text(), re.S)[1]
    redis.allow(f"reset on >pw {rights}")
    with Service(tmp_path, redis_url=f"{redis.user_url}/2") as service:
        http = service.http
        started = redis.client().acl_log()
        assert {entry["object"].partition("|")[0] for entry in started} <= {"config"}
        jobs = [run(http, many_solutions(1))]
        jobs += [run(http, {"problem": CAR}, kind) for kind in ("preprocess", "configure")]
        assert {job["state"] for job in jobs} == {"finished"}
        problem_id = store(http, b" " * 2**21 + b'{"variables": {"x": [1]}}')
        plan = {"problem_ids": [problem_id], "algorithms": ["ct"]}
        paths = [http.post("/v1/comparisons?wait=60", json=plan).headers["location"]]
        running = submit(http, improving())
        until(lambda: best(http, running))
        paths += [f"/v1/jobs/{job_id}" for job_id in (running, jobs[0]["id"])]
        for path in (*paths, f"/v1/problems/{problem_id}"):
            assert http.get(path).is_success and http.delete(path).is_success
        assert http.get("/metrics").is_success and not faults(service.program)
        with tuplewise(tmp_path, "admin", "usage", redis_url=f"{redis.user_url}/2") as admin:
            assert admin.popen.wait() == 0
    assert len(redis.client().acl_log()) == len(started)


@pytest.mark.slow
def test_without_channels_and_info_jobs_run_and_the_log_names_both(tmp_path, redis):
    redis.allow("reset resetchannels on >pw ~* +@all -@dangerous")
    with Service(tmp_path, redis_url=redis.user_url, max_store_mb=3) as service:
        reply = service.http.post("/v1/solve", params={"wait": PATIENCE}, json={"problem": CAR})
        assert reply.json()["status"] == "sat"
        assert "&tw:changes" in faults(service.program) and "+info" in faults(service.program)
        refusal(service.http.post("/v1/problems", content=bytes(2**22)), 507, "storage_full")


@pytest.mark.parametrize(
    ("rights", "named"),
    [
        ("~* +@all -zadd -lrem", "LREM, ZADD"),
        ("~tw:* +@all", "BLPOP"),
        ("~* +@all -@scripting", "EVALSHA"),
    ],
)
@pytest.mark.slow
def test_a_missing_right_is_named_at_the_start(tmp_path, redis, rights, named):
    redis.allow(f"reset on >pw &* {rights}")
    for command in ("serve", "worker") if named == "BLPOP" else ("serve",):
        with tuplewise(tmp_path, command, redis_url=redis.user_url, port=0) as program:
            assert program.popen.wait() == 1
        assert program.log.startswith("error: The Redis user may not run") and named in program.log


@pytest.mark.slow
def test_a_right_that_is_taken_away_stops_a_script_before_it_writes(tmp_path, redis):
    if redis.client().info()["redis_version"].startswith("6."):
        pytest.skip("A script can ask for its rights only from Redis 7 on")
    redis.allow("reset on >pw ~* &* +@all")
    with Service(tmp_path, redis_url=redis.user_url) as service:
        http, request = service.http, {"problem_id": store(service.http, CAR)}
        redis.allow("-zadd")
        for reply in (http.post("/v1/solve", json=request), http.get("/readyz")):
            assert "ZADD" in refusal(reply, 503, "unavailable")["detail"]
        assert redis.client().keys("tw:job*") == []
        redis.allow("+zadd")
        assert run(http, request)["status"] == "sat"


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("maxmemory-policy", "allkeys-lru"),
        ("maxmemory-policy", "volatile-lru"),
        ("appendonly", "no"),
        ("appendfsync", "everysec"),
        ("no-appendfsync-on-rewrite", "yes"),
    ],
)
def test_a_setting_that_can_lose_jobs_is_named(redis, setting, value):
    store = Store(WorkerSettings.load(redis_url=redis.url))
    assert store.open() == []
    redis.client().config_set(setting, value)
    (fault,) = store.open()
    assert setting in fault and value in fault


def test_a_redis_that_comes_after_the_api_is_checked_too(tmp_path):
    user = ("--user", "tw", "on", ">pw", "~*", "&*", "+@all", "-blpop")
    with ExternalRedis(tmp_path / "redis", *user) as redis:
        redis.program.kill()
        url = redis.url.replace("//", "//tw:pw@")
        with Service(tmp_path, workers=0, redis_url=url, lease_seconds=1) as service:
            redis.start()
            until(lambda: "BLPOP" in service.http.get("/readyz").text)


def test_the_embedded_store_has_no_such_fault(shared_service):
    assert not faults(shared_service.program)
    assert shared_service.redis().config_get("no-appendfsync*") == {
        "no-appendfsync-on-rewrite": "no"
    }
