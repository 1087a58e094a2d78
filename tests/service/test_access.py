import json
import zlib

import pytest

from app.server import _listen
from app.settings import Settings
from tests.service.harness import ExternalRedis, Service, tuplewise
from tests.service.problems import CAR, ended, endless, refusal, run, store, submit
from workers.errors import StartError

KEYS = {"alice": "alice-key-4f1c", "bob": "bob-key-9e2d"}
PASSWORD = "redis-secret-77ab"
APP = "https://shop.example"


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keyed")
    settings = {"api_keys": " , ".join(KEYS.values()), "max_queued_jobs": 2, "cors_origins": APP}
    with (
        ExternalRedis(folder / "redis", password=PASSWORD) as redis,
        Service(folder, redis_url=redis.url, log_level="DEBUG", **settings) as service,
        service.client(KEYS["alice"]) as service.alice,
        service.client(KEYS["bob"]) as service.bob,
    ):
        service.store = redis
        yield service


def test_every_v1_route_needs_a_key(keyed):
    paths = keyed.http.get("/openapi.json").json()["paths"]
    routes = [(m, path) for path in paths if path.startswith("/v1") for m in paths[path]]
    assert len(routes) > 15
    for method, path in [*routes, ("get", "/v1/unknown")]:
        for header in ("", "Bearer", "Bearer wrong", f"Basic {KEYS['bob']}"):
            reply = keyed.http.request(method, path, headers={"Authorization": header})
            refusal(reply, 401, "unauthorized")
            assert reply.headers["www-authenticate"] == "Bearer"
    for path in ("/healthz", "/readyz", "/metrics", "/docs"):
        assert keyed.http.get(path).status_code == 200
    for path in ("/healthz", "/readyz"):
        assert keyed.http.head(path).status_code == 200


def test_a_key_sees_only_its_own(keyed):
    alice, bob = keyed.alice, keyed.bob
    problem_id = store(alice, CAR)
    job_id = submit(alice, {"problem_id": problem_id}, headers={"Idempotency-Key": "1"})
    plan = {"problem_ids": [problem_id], "algorithms": ["ct"]}
    comparison = alice.post("/v1/comparisons?wait=60", json=plan).headers["location"]
    job, problem = f"/v1/jobs/{job_id}", f"/v1/problems/{problem_id}"
    for path in (
        job,
        f"{job}/events",
        problem,
        f"{problem}?format=json",
        f"{problem}/description",
        comparison,
    ):
        refusal(bob.get(path), 404, "not_found")
    for path in (job, comparison):
        refusal(bob.post(f"{path}/cancel"), 404, "not_found")
    for path in (job, problem, comparison):
        refusal(bob.delete(path), 404, "not_found")
    refusal(bob.post("/v1/solve", json={"problem_id": problem_id}), 404, "not_found")
    refusal(bob.post("/v1/comparisons", json=plan), 404, "not_found")
    assert job_id not in bob.get("/v1/jobs").text

    assert submit(bob, {"problem": CAR}, headers={"Idempotency-Key": "1"}) != job_id
    assert store(bob, CAR) == problem_id and bob.delete(problem).status_code == 204
    assert alice.get(problem).status_code == 200
    assert ended(alice, job_id)["status"] == "sat"


def test_a_full_queue_stops_one_key_and_not_another(keyed):
    accepted = []
    while (reply := keyed.alice.post("/v1/solve", json=endless())).status_code == 202:
        accepted.append(reply.json()["id"])
        assert len(accepted) <= 3  # One may be running.
    refusal(reply, 429, "queue_full")
    assert int(reply.headers["retry-after"]) > 0
    other = submit(keyed.bob, {"problem": CAR})
    for job_id in accepted:
        keyed.alice.delete(f"/v1/jobs/{job_id}")
    assert ended(keyed.bob, other)["status"] == run(keyed.alice, {"problem": CAR})["status"]


def test_only_listed_origins_get_cors_headers(keyed):
    ask = {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization",
    }
    for origin, allowed in ((APP, APP), ("https://other.example", None)):
        preflight = keyed.http.options("/v1/solve", headers=ask | {"Origin": origin})
        refused = keyed.http.get("/v1/jobs", headers={"Origin": origin})
        for reply in (preflight, refused):
            assert reply.headers.get("access-control-allow-origin") == allowed


def test_secrets_stay_out_of_logs_arguments_and_the_store_and_nothing_is_pickled(keyed):
    run(keyed.alice, {"problem": CAR})
    keyed.http.get("/v1/jobs", params={"key": KEYS["bob"]})
    (worker,) = keyed.children("workers")
    written = b"".join(path.read_bytes() for path in keyed.store.folder.rglob("*.aof"))
    assert b"tw:job:" in written
    for secret in (PASSWORD, *KEYS.values()):
        assert secret not in keyed.program.log + " ".join(worker.cmdline())
        assert secret.encode() not in written

    blocker = submit(keyed.alice, endless())
    queued = submit(keyed.alice, {"problem": CAR})
    ticket = zlib.decompress(keyed.store.client().hget(f"rq:job:{queued}", "data"))
    assert json.loads(ticket)[0] == "workers.attempt.run_attempt"
    keyed.alice.delete(f"/v1/jobs/{blocker}")


@pytest.mark.parametrize(
    ("url", "code"), [("redis://:hunter2@127.0.0.1:{port}", 1), ("redis://:hunter2/x@y:z", 2)]
)
def test_a_bad_redis_url_is_a_plain_error_without_its_password(keyed, tmp_path, url, code):
    with tuplewise(tmp_path, "worker", redis_url=url.format(port=keyed.store.port)) as worker:
        assert worker.popen.wait() == code
    assert worker.log.startswith("error: ") and "hunter2" not in worker.log


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        {"Host": "rebound.example:8000", "Origin": "http://rebound.example:8000"},
        {"Host": "localhost.rebound.example"},
        {"Host": "["},
    ],
)
def test_without_keys_another_site_can_neither_submit_nor_read(http, headers):
    for reply in (
        http.post("/v1/solve", json={"problem": CAR}, headers=headers),
        http.get("/v1/jobs", headers=headers),
    ):
        refusal(reply, 403, "forbidden")
        assert "access-control-allow-origin" not in reply.headers


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1:8000", "[::1]:8000"])
def test_without_keys_the_services_own_page_is_served(http, host):
    headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
    assert http.get("/v1/jobs", headers=headers).status_code == 200


def test_the_default_address_is_loopback_and_the_store_has_no_port(shared_service):
    listening = [
        connection.laddr.ip
        for process in shared_service.program.family()
        for connection in process.net_connections("inet")
        if connection.status == "LISTEN"
    ]
    assert listening == ["127.0.0.1"]
    assert shared_service.data_dir.stat().st_mode & 0o077 == 0


def test_another_address_needs_keys_or_a_flag(tmp_path):
    with tuplewise(tmp_path, "serve", "--host", "0.0.0.0", "--port", 0, api_keys=" , ") as refused:
        assert refused.popen.wait() == 1
    assert "--allow-anonymous" in refused.log
    everywhere = {"host": "0.0.0.0", "port": 0}
    for permission in ({"allow_anonymous": True}, {"api_keys": "k"}):
        _listen(Settings.load(**everywhere, **permission)).close()
    with pytest.raises(StartError):
        _listen(Settings.load(**everywhere, api_keys=""))
