"""Webhooks, as the Standard Webhooks library verifies them. Every URL is a receiver's own."""

import base64
import contextlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from tests.cli.support import save, tuplewise
from tests.service.harness import Service, until
from tests.service.problems import CAR, endless, job, refusal, searching, store, submit

SECRET, OLD_SECRET = ("whsec_" + base64.b64encode(bytes([n]) * 32).decode() for n in (1, 2))


@contextlib.contextmanager
def receiver():
    """`answers` holds the statuses with which a path replies, before it settles on 204."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("content-length", 0)))
            self.send_response(next(server.answers.get(self.path, iter(())), 204))
            server.heard.setdefault(self.path, []).append((body, dict(self.headers)))
            self.send_header("Location", f"{server.url}/redirected")
            self.end_headers()

        def do_GET(self):
            self.do_POST()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.heard, server.answers = {}, {}
        server.place = f"127.0.0.1:{server.server_port}"
        server.url = f"http://{server.place}"
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def hooks(tmp_path_factory):
    with receiver() as server:
        settings = {"webhook_hosts": server.place, "webhook_secret": f"{SECRET},{OLD_SECRET}"}
        with (
            Service(tmp_path_factory.mktemp("hooks"), api_keys="a,b", **settings) as service,
            service.client("a") as http,
        ):
            yield service, http, server
            assert "Traceback" not in service.program.log


def settled(http, path):
    return until(lambda: (state := http.get(path).json()["webhook_state"]) != "pending" and state)


def test_the_end_of_a_job_is_posted_and_signed(hooks):
    service, http, server = hooks
    job_id = submit(http, {"problem": CAR}, params={"webhook": f"{server.url}/done?token=hush"})
    assert settled(http, f"/v1/jobs/{job_id}") == "delivered"
    ((body, headers),) = server.heard["/done?token=hush"]
    for secret in (SECRET, OLD_SECRET, http.get("/v1/webhook-secret").json()["secret"]):
        event = Webhook(secret).verify(body, headers)
    finished = job(http, job_id)
    assert (event["type"], event["timestamp"]) == ("job.finished", finished["ended_at"])
    assert event["data"].items() <= finished.items() and event["data"]["status"] == "sat"
    with service.client("b") as other, pytest.raises(WebhookVerificationError):
        Webhook(other.get("/v1/webhook-secret").json()["secret"]).verify(body, headers)
    assert "hush" not in service.program.log


def test_every_kind_of_ending_is_posted(hooks, tmp_path):
    service, http, server = hooks
    told = {"webhook": f"{server.url}/endings"}
    searching(http, running := submit(http, endless(), params=told))
    for job_id in (submit(http, {"problem": CAR}, params=told), running):
        http.post(f"/v1/jobs/{job_id}/cancel")
    submit(http, {"problem": CAR, "options": {"assume": {"wings": 2}}}, params=told)
    plan = {"problem_ids": [store(http, CAR)], "algorithms": ["ct", "ac3bit"]}
    assert settled(http, http.post("/v1/comparisons", json=plan, params=told).headers["location"])
    flags = ("--server", service.url, "--api-key", "a", "--priority", "low")
    tuplewise("solve", save(tmp_path / "car.json", CAR), *flags, "--webhook", told["webhook"])
    local = tuplewise("solve", tmp_path / "car.json", "--webhook", told["webhook"], code=2)
    assert "give --server" in local.stderr
    until(lambda: len(server.heard["/endings"]) == 5)
    events = [Webhook(SECRET).verify(*message) for message in server.heard["/endings"]]
    assert sorted((event["type"], event["data"].get("priority")) for event in events) == [
        ("comparison.finished", None),
        *[("job.cancelled", "normal")] * 2,
        ("job.failed", "normal"),
        ("job.finished", "low"),
    ]


def test_a_redirect_is_not_followed_but_tried_again_and_gone_is_final(hooks):
    _, http, server = hooks
    server.answers |= {"/moved": iter([307]), "/gone": iter([410])}
    jobs = [
        submit(http, {"problem": CAR}, params={"webhook": server.url + p}) for p in server.answers
    ]
    assert [settled(http, f"/v1/jobs/{job_id}") for job_id in jobs] == ["delivered", "failed"]
    first, second = server.heard["/moved"]
    assert (first[0], first[1]["webhook-id"]) == (second[0], second[1]["webhook-id"])
    assert int(first[1]["webhook-timestamp"]) < int(second[1]["webhook-timestamp"])
    assert "/redirected" not in server.heard and len(server.heard["/gone"]) == 1


def test_only_listed_hosts_are_accepted_and_by_default_none(hooks, shared_service):
    _, http, listed = hooks
    with receiver() as other:
        for url in (
            other.url,
            f"http://localhost:{listed.server_port}",
            f"http://{listed.place}@{other.place}",
            f"http://user:word@{listed.place}",
            f"{other.url}/{listed.place}",
            f"ftp://{listed.place}",
            f"{listed.url}/\r\nX: y",
            listed.place,
            "",
        ):
            reply = http.post("/v1/solve", json={"problem": CAR}, params={"webhook": url})
            assert refusal(reply, 422, "invalid_request")["location"] == "webhook"
        reply = shared_service.http.post("/v1/solve", json=CAR, params={"webhook": other.url})
        assert "WEBHOOK_HOSTS" in refusal(reply, 422, "invalid_request")["detail"]
        assert not other.heard


@pytest.mark.slow
def test_a_webhook_outlasts_a_restart_and_is_held_to_the_list_of_its_day(tmp_path):
    with receiver() as kept, receiver() as dropped:
        hosts = f"{kept.place},{dropped.place}"
        service = Service(tmp_path, webhook_hosts=hosts, webhook_secret=SECRET)
        with service:
            for server in (kept, dropped):
                server.answers["/"] = iter(lambda: 503, None)
                submit(service.http, {"problem": CAR}, params={"webhook": server.url})
            until(lambda: len(service.program.events("webhook postponed")) >= 2)
            service.program.kill()
        for server in (kept, dropped):
            server.answers.clear(), server.heard.clear()
        service.settings["webhook_hosts"] = kept.place
        with service:
            delivered = service.program.await_event("webhook delivered")
            assert "WEBHOOK_HOSTS" in service.program.await_event("webhook postponed")["answer"]
        assert Webhook(SECRET).verify(*kept.heard["/"][0])["data"]["id"] == delivered["job_id"]
        assert delivered["tries"] > 1 and not dropped.heard
