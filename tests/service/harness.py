"""Real services for tests and benchmarks: `with Service(folder) as s: s.http.get(...)`."""

import contextlib
import functools
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path
from urllib.parse import quote

import httpx
import psutil
from redis import Redis, RedisError

import solver
from workers import processes, server_choice

PATIENCE = int(os.environ.get("TEST_PATIENCE", 120))
"""Seconds. Only a test that is about to fail waits this long."""

_numbers = count(1)


def until(condition, seconds=PATIENCE):
    """Returns the condition's first true value."""
    started = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - started
        assert waited < seconds, f"{condition.__code__} was never met"
        time.sleep(min(0.03 + waited / 10, 0.2))  # Asking often takes the CPU from other tests.
    return value


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@functools.cache
def redis_server():
    """The program that `serve` would choose for a new data folder, unless another is named."""
    with tempfile.TemporaryDirectory() as folder:
        return os.environ.get("TEST_REDIS_SERVER") or server_choice.choose(Path(folder)).path


class Program:
    """A process of ours with its log. `stop` also ends whatever it has started."""

    def __init__(self, folder, command, environment):
        Path(folder).mkdir(parents=True, exist_ok=True)
        self.log_path = Path(folder) / f"process-{next(_numbers)}.log"
        with open(self.log_path, "wb") as log:
            self.popen = processes.spawn(command, environment, stdout=log, stderr=log, cwd=folder)
        self.process = psutil.Process(self.popen.pid)

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    def events(self, name):
        entries = (json.loads(line) for line in self.log.split("\n")[:-1] if line.startswith("{"))
        return [entry for entry in entries if entry["event"] == name]

    def await_event(self, name):
        until(lambda: self.events(name) or self.popen.poll() is not None)
        assert self.events(name), f"It exited without {name!r}:\n{self.log}"
        return self.events(name)[-1]

    def family(self):
        try:
            return [self.process, *self.process.children(recursive=True)]
        except psutil.NoSuchProcess:
            return []

    def kill(self):
        """kill -9 of it and all its descendants."""
        family = self.family()
        for number in (signal.SIGSTOP, signal.SIGKILL):
            for process in family:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.send_signal(number)
        self.popen.wait()
        until(lambda: not any(map(is_alive, family)))

    def stop(self):
        self.popen.terminate()
        self.popen.send_signal(signal.SIGCONT)
        try:
            self.popen.wait(30)
        except subprocess.TimeoutExpired:
            self.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


def tuplewise(folder, *arguments, checkout=None, **settings):
    """Starts the command, of this checkout or of another that is built.

    Settings become TUPLEWISE_* variables, and the user's own are dropped.
    """
    environment = {k: v for k, v in os.environ.items() if not k.startswith("TUPLEWISE_")}
    environment |= {f"TUPLEWISE_{name.upper()}": str(value) for name, value in settings.items()}
    homes = [Path(processes.__file__).parents[1], Path(solver.__file__).parents[1]]
    environment["PYTHONPATH"] = os.pathsep.join(map(str, [checkout] if checkout else homes))
    return Program(folder, [sys.executable, "-m", "app.cli", *map(str, arguments)], environment)


class Service:
    """`tuplewise serve` on a free port: embedded in `folder`, unless given a `redis_url`."""

    def __init__(self, folder, workers=1, **settings):
        self.folder = Path(folder)
        self.data_dir = self.folder / "data"
        self.settings = {"workers": workers, "port": 0, "data_dir": self.data_dir, **settings}
        self.program = None
        self.http = None

    def start(self, *arguments):
        self.program = tuplewise(self.folder, *(arguments or ["serve"]), **self.settings)
        try:
            self.url = self.program.await_event("serving")["url"].replace("0.0.0.0", "127.0.0.1")
            self.http = self.client()
            if self.settings["workers"]:
                self.await_workers(self.settings["workers"])
        except BaseException:
            self.stop()
            raise
        return self

    def stop(self):
        if self.http is not None:
            self.http.close()
        if self.program is not None:
            self.program.stop()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def client(self, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else None
        return httpx.Client(
            base_url=self.url, headers=headers, timeout=2 * PATIENCE, trust_env=False, verify=False
        )

    def await_workers(self, number):
        def ready():
            assert "Traceback" not in self.program.log, self.program.log[:4000]
            return self.http.get("/readyz").json().get("workers", 0) >= number

        until(ready)

    def children(self, word):
        """The children of `serve` with this in their command line: "-server" or "workers"."""
        found = []
        for child in self.program.process.children():
            with contextlib.suppress(psutil.NoSuchProcess):
                if any(part.split(" ")[0].endswith(word) for part in child.cmdline()):
                    found.append(child)
        return found

    def redis(self):
        """A connection to the embedded server."""
        (server,) = until(lambda: self.children("-server"))
        path = next(c.laddr for c in server.net_connections("unix") if c.laddr.endswith(".sock"))
        return Redis(unix_socket_path=path)


class ExternalRedis:
    """A server on a loopback port, as a user's own Redis would be."""

    def __init__(self, folder, *flags, password=None):
        self.folder, self.flags, self.password = Path(folder), flags, password
        self.port = free_port()
        login = f":{quote(password, safe='')}@" if password else ""
        self.url = f"redis://{login}127.0.0.1:{self.port}"
        self.program = None

    def start(self):
        command = [redis_server(), "--appendonly", "yes", "--appendfsync", "always"]
        command += ["--requirepass", self.password or "", *self.flags]
        command += ["--bind", "127.0.0.1", "--port", str(self.port), "--dir", str(self.folder)]
        self.program = Program(self.folder, command, {})
        until(lambda: self._answers() or self.program.popen.poll() is not None)
        assert self._answers(), self.program.log
        return self

    def client(self):
        return Redis.from_url(self.url)

    def _answers(self):
        with contextlib.suppress(RedisError), self.client() as client:
            return client.ping()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.program.stop()
