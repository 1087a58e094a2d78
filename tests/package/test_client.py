import asyncio
import io

import httpx
import pytest

from solver.base.errors import InvalidOptionError, InvalidProblemError
from tests.cli.support import ROOT, fewest_holes
from tuplewise import AsyncClient, Client, Model, ServiceError, configure, preprocess, read, solve

CARS = ROOT / "examples" / "cars.json"
ENDLESS = {"algorithm": "ct", "time_limit": 50}


def without_timings(result):
    result.timings = result.stats = None
    return result


def priced():
    model = Model()
    x = model.array("x", 3, range(4))
    model.add(x[0] == 0, name="none first", weight=0.25)
    model.maximize(x @ [1.5, 0.1, -1])
    return model, x


def test_the_results_and_errors_are_those_of_a_local_run(client):
    model, x = priced()
    options = {"solutions": 3, "hint": {x: [1, 1, 1]}}
    there = client.solve(model, **options)
    assert there.objectives == [4.55, 4.45, 4.35] and there[x].tolist() == [3, 3, 0]
    assert without_timings(there) == without_timings(model.solve(**options))
    assert client.solve(model, parallel=2, **options).objectives == there.objectives
    stored, choice = client.store(CARS), {"assume": {"seats": 7, "body": "saloon"}}
    assert client.configure(stored, **choice).conflict == configure(CARS, **choice).conflict
    assert client.preprocess(read(CARS)).domains == preprocess(CARS).domains
    assert b"".join(client.download(stored, "original")) == CARS.read_bytes()
    bad = {"variables": {"x": [1]}, "constraints": ["y > 1"]}
    for run in (solve, client.solve):
        with pytest.raises(InvalidProblemError, match="no variable 'y'"):
            run(bad)
        with pytest.raises(InvalidOptionError, match="no option 'limit'"):
            run(model, limit=1)
    with pytest.raises(ServiceError) as caught:
        client.job("no such job")
    assert caught.value.code == "not_found"


def test_a_job_is_followed_and_cancelled_and_keeps_its_best(client):
    job = client.submit(fewest_holes(16), priority="high", **ENDLESS)
    with pytest.raises(TimeoutError):
        client.wait(job, timeout=0.01)
    for event in client.events(job):
        if event.progress.objective == 16 and not (event.job and event.job.has_ended):
            assert client.best(job).objective == 16
            client.cancel(job)
    assert event.job.state == "cancelled" and event.job.result == client.wait(job.id)
    assert (event.job.result.objective, event.job.result.stopped_by) == (16, "cancelled")


def test_ctrl_c_cancels_the_job(client):
    def interrupt(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        client.solve(fewest_holes(16), on_progress=interrupt, **ENDLESS)
    newest = client.request("GET", "/v1/jobs")["jobs"][0]["id"]
    assert client.wait(newest).stopped_by == "cancelled"


class Lossy(httpx.HTTPTransport):
    """The service gets each request, but two of three replies are lost or are a proxy's error."""

    sent = 0

    def handle_request(self, request):
        reply = super().handle_request(request)
        self.sent += 1
        if self.sent % 3 == 0:
            return reply
        reply.close()
        if self.sent % 3 == 1:
            raise httpx.ReadError("lost")
        return httpx.Response(502, text="<html>")


def test_a_lost_reply_is_retried_without_a_second_job(service, client):
    def jobs():
        return len(client.request("GET", "/v1/jobs?limit=1000")["jobs"])

    before, model = jobs(), priced()[0]
    with Client(service.url, transport=Lossy()) as lossy:
        job = lossy.submit(io.BytesIO(model.to_json().encode()))
        assert list(lossy.events(job))[-1].job.result.objective == 4.55
    assert jobs() == before + 1
    with Client(service.url, transport=Lossy(), retry_seconds=0) as impatient:
        with pytest.raises(ServiceError, match="No answer"):
            impatient.job(job)


def test_the_async_client_does_the_same(service, client):
    async def main():
        async with AsyncClient(service.url) as remote:
            model, started = priced()[0], asyncio.Event()
            stored = await remote.store(model)
            both = await asyncio.gather(remote.solve(stored), remote.configure(model, count=True))
            assert (both[0].objective, both[1].count) == (4.55, "64")
            job = await remote.submit(stored)
            assert [event async for event in remote.events(job)][-1].job.status == "optimal"
            assert (await remote.best(job)).objective == 4.55
            assert b"".join([part async for part in remote.download(stored)]).startswith(b"{")
            endless = remote.solve(fewest_holes(16), on_progress=lambda _: started.set(), **ENDLESS)
            task = asyncio.create_task(endless)
            await started.wait()
            task.cancel()
            await asyncio.wait([task])

    asyncio.run(main())
    newest = client.request("GET", "/v1/jobs")["jobs"][0]["id"]
    assert client.wait(newest).stopped_by == "cancelled"
    methods = [{n for n in vars(kind) if n[0] != "_"} for kind in (Client, AsyncClient)]
    assert methods[0] ^ methods[1] == {"close", "aclose"}


def test_a_hint_is_a_query_parameter_and_a_flag(service, tmp_path):
    from tests.cli.support import result_of, save

    problem = {"variables": {"x": {"shape": [2], "min": 0, "max": 9}}}
    job = service.http.post("/v1/solve?hint=x[1]=7&wait=30", json=problem).json()
    assert job["result"]["solutions"][0]["x[1]"] == 7
    flags = ["--hint", save(tmp_path / "job.json", job), "--hint", "x[0]=3"]
    result = result_of("solve", save(tmp_path / "p.json", problem), *flags)
    assert result["solutions"] == [{"x[0]": 3, "x[1]": 7}]
