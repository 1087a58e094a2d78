"""The compose file as Compose reads it, with its commands run as processes on this machine."""

import contextlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.support import need
from tests.service.harness import ExternalRedis, Service, free_port, tuplewise, until
from tests.service.problems import CAR, CARS, endless, refusal, run, searching, submit, unordered

ROOT = Path(__file__).parents[2]
SECRETS = {"TUPLEWISE_API_KEYS": "first,second", "TUPLEWISE_REDIS_PASSWORD": "p@ss/word"}


def compose(folder, variables):
    """The services as Compose itself reads them, with these variables in `.env`."""
    shutil.copy(ROOT / "docker-compose.yml", folder)
    (folder / ".env").write_text("".join(f"{name}={value}\n" for name, value in variables.items()))
    command = [need("docker-compose"), "config", "--format", "json"]
    done = subprocess.run(command, cwd=folder, env={}, capture_output=True, text=True)
    if done.returncode or done.stderr:
        raise ValueError(done.stderr)
    return json.loads(done.stdout)["services"]


def test_only_the_api_is_published_and_no_secret_is_built_in(tmp_path):
    services = compose(tmp_path, SECRETS | {"TUPLEWISE_DRAIN_SECONDS": 30})
    assert [name for name, service in services.items() if "ports" in service] == ["api"]
    inherited = services["worker"]["environment"]
    assert (inherited["TUPLEWISE_DRAIN_SECONDS"], inherited["TUPLEWISE_API_KEYS"]) == ("30", "")
    for secret in SECRETS:
        with pytest.raises(ValueError, match=secret):
            compose(tmp_path, {name: value for name, value in SECRETS.items() if name != secret})


@pytest.mark.slow
def test_the_api_redis_and_two_workers_as_separate_processes(tmp_path):
    services, port = compose(tmp_path, SECRETS), str(free_port())
    redis_command = services["redis"]["command"]
    password = redis_command[redis_command.index("--requirepass") + 1]
    redis = ExternalRedis(tmp_path / "redis", *redis_command[1:], password=password)

    def settings(name):
        """Only the addresses change: there is no container network here."""
        return {
            variable.removeprefix("TUPLEWISE_").lower(): str(value).replace(
                "redis:6379", f"127.0.0.1:{redis.port}"
            )
            for variable, value in services[name]["environment"].items()
        }

    with contextlib.ExitStack() as stack:
        stack.enter_context(redis)
        api = Service(tmp_path / "api", workers=0, **settings("api"))
        api.start(*(part.replace("8000", port) for part in services["api"]["command"][1:]))
        stack.callback(api.stop)
        for number in range(services["worker"]["deploy"]["replicas"]):
            command = services["worker"]["command"][1:]
            stack.enter_context(tuplewise(tmp_path / str(number), *command, **settings("worker")))
        api.await_workers(2)
        assert not api.program.events("Redis needs attention")
        health_check = services["api"]["healthcheck"]["test"][-1].replace("8000", port)
        subprocess.run([sys.executable, "-c", health_check], check=True)

        refusal(api.http.get("/v1/jobs"), 401, "unauthorized")
        http = stack.enter_context(api.client("second"))
        searching(http, submit(http, endless()))  # So the other worker does the rest.
        reduced = run(http, {"problem": CAR}, "preprocess")["result"]["reduced_problem_id"]
        job = run(http, {"problem_id": reduced, "options": {"solutions": "all"}})
        assert unordered(job["result"]["solutions"]) == unordered(CARS)
        assert not api.data_dir.exists()

        redis.program.stop()
        redis.start()
        assert until(lambda: http.get(f"/v1/jobs/{job['id']}").json() == job)


def test_the_dockerfile_passes_hadolint():
    hadolint = shutil.which("hadolint", path=Path(sys.executable).parent)
    if hadolint is None:
        pytest.skip("hadolint has no build for this platform")
    subprocess.run([hadolint, ROOT / "Dockerfile"], check=True)
