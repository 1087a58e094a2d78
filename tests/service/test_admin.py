"""The operator sees and stops every key's work, and knows the keys only by their labels."""

import json

import pytest

from tests.cli.support import tuplewise
from tests.service.harness import Service, until
from tests.service.problems import CAR, best, ended, endless, improving, job, run, submit

KEYS = {"shop": "first-key-71c3", "intern": "second-key-e90a"}


@pytest.mark.slow
def test_a_revoked_keys_jobs_can_be_seen_and_stopped(tmp_path):
    folder = tmp_path / ("long " * 25)  # Too long for a socket's path.
    service = Service(folder, api_keys=",".join(KEYS.values()), api_key_labels=",".join(KEYS))

    def admin(*arguments, code=0):
        done = tuplewise("admin", *arguments, "--data-dir", service.data_dir, code=code)
        return json.loads(done.stdout) if "--json" in arguments else done.stdout + done.stderr

    with service, service.client(KEYS["shop"]) as shop, service.client(KEYS["intern"]) as intern:
        finished = run(shop, {"problem": CAR})["id"]
        running, queued = submit(intern, improving()), submit(intern, endless())
        until(lambda: best(intern, running))
    for event in ("job accepted", "job started", "job finished", "job handed back"):
        for entry in service.program.events(event) or [{}]:
            assert entry["owner"] == ("shop" if entry["job_id"] == finished else "intern")
    assert {
        entry["owner"] for entry in service.program.events("request") if "/v1" in entry["path"]
    } == set(KEYS)
    assert not any(key in service.program.log for key in KEYS.values())
    assert running in admin("jobs", "--owner", "intern")  # With no service running.

    service.settings |= {"api_keys": KEYS["shop"], "api_key_labels": "shop"}
    with service, service.client(KEYS["shop"]) as shop:
        until(lambda: service.program.events("job started"))
        own = [submit(shop, endless()) for _ in range(2)]
        rows = {row["label"]: row for row in admin("usage", "--json")["owners"]}
        seen = {
            name: (r["revoked"], r["queued"], r["running"], r["jobs"]) for name, r in rows.items()
        }
        assert seen == {"shop": (False, 2, 0, 3), "intern": (True, 1, 1, 2)}
        assert "intern (revoked)" in admin("usage")
        listed = admin("jobs", "--revoked", "--json")["jobs"]
        assert [(entry["id"], entry["owner"]) for entry in listed] == [
            (running, "intern"),
            (queued, "intern"),
        ]

        assert "There is no job" in admin("cancel", own[0], "unknown", code=2)
        assert "Give either" in admin("cancel", code=2)
        assert KEYS["intern"] not in admin("cancel", "--owner", KEYS["intern"], code=2)
        assert admin("cancel", "--revoked") == "Cancelled 2 jobs\n"
        until(lambda: job(shop, own[0])["state"] == "running")
        assert admin("cancel", own[0], finished) == "Cancelled 1 job\n"
        assert ended(shop, own[0])["state"] == "cancelled"
        stopped = admin(
            "jobs", "--owner", rows["intern"]["owner"], "--state", "cancelled", "--json"
        )
        assert [entry["status"] for entry in stopped["jobs"]] == [None, "sat"]


def test_a_folder_without_a_store_is_left_alone(tmp_path):
    done = tuplewise("admin", "usage", "--data-dir", tmp_path / "typo", code=2)
    assert "There is no store" in done.stderr and not (tmp_path / "typo").exists()
