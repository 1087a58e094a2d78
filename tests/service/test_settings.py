import os

import pytest

from app.settings import Settings
from solver.base import system
from workers.errors import StartError
from workers.settings import WorkerSettings


def test_a_flag_wins_and_a_bad_variable_is_named(monkeypatch):
    monkeypatch.setenv("TUPLEWISE_PORT", "eighty")
    assert Settings.load(port=81).port == 81
    with pytest.raises(StartError, match="TUPLEWISE_PORT"):
        Settings.load(port=None)


def test_a_worker_inherits_the_shared_settings_and_no_key(monkeypatch):
    monkeypatch.setenv("TUPLEWISE_API_KEYS", "secret")
    settings = Settings.load(redis_url="redis://:word@127.0.0.1:1", max_result_mb=0.5, max_depth=7)
    environment = settings.child_environment()
    assert "TUPLEWISE_API_KEYS" not in environment
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert WorkerSettings.load().model_dump().items() <= settings.model_dump().items()


def test_the_variable_that_kubernetes_sets_for_our_service_is_not_a_port(monkeypatch):
    monkeypatch.setenv("TUPLEWISE_PORT", "tcp://10.96.0.7:80")
    assert Settings.load().port == 8000


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"api_keys": "hunter2,b", "api_key_labels": "shop"}, "API_KEY_LABELS"),
        ({"api_keys": "hunter2", "api_key_labels": "hunter2"}, "API_KEY_LABELS"),
        ({"webhook_hosts": "shop.example"}, "WEBHOOK_SECRET"),
        ({"webhook_secret": "whsec_hunter2"}, "WEBHOOK_SECRET"),
        ({"webhook_hosts": "https://shop.example/"}, "WEBHOOK_HOSTS"),
        ({"root_path": "https://shop.example/tw"}, "ROOT_PATH"),
        ({"drain_seconds": "nan"}, "DRAIN_SECONDS"),
    ],
)
def test_a_bad_setting_is_named_and_no_secret_with_it(settings, named):
    with pytest.raises(StartError, match=f"TUPLEWISE_{named}") as error:
        Settings.load(**settings)
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize(
    ("own", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/pod/app", {"pod/cpu.max": "50000 100000", "pod/app/cpu.max": "max 100000"}, 1),
        ("3:cpu,cpuacct:/gone", {"cpu/cpu.cfs_quota_us": 4, "cpu/cpu.cfs_period_us": 2}, 2),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 2}, 64),
    ],
)
def test_the_default_number_of_workers_follows_a_cpu_quota(
    tmp_path, monkeypatch, own, files, cores
):
    for name, content in {"own": own, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(system, "_CGROUPS", tmp_path)
    monkeypatch.setattr(system, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    assert Settings.load().workers == cores
