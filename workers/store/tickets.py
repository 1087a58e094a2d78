"""The RQ queues. An RQ job is a ticket, which wakes one worker to claim the job whose turn it is.

The jobs' own records are the truth, and an idle worker also looks at them every second. So a ticket
can be issued twice, or lost, without harm. A parallel job has one for each helper too.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from rq import Queue
from rq.serializers import JSONSerializer
from rq.worker_registration import REDIS_WORKER_KEYS, WORKERS_BY_QUEUE_KEY

from workers.store.database import Database
from workers.store.fitness import OLDEST_REDIS

SINGLES = "tuplewise-jobs"
COMPARISONS = "tuplewise-comparisons"
LANES = (SINGLES, COMPARISONS)

BATCH = 100
_REGISTRIES = [*(WORKERS_BY_QUEUE_KEY % lane for lane in LANES), REDIS_WORKER_KEYS]


class Tickets:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.queues = {
            lane: Queue(lane, connection=database.redis, serializer=JSONSerializer)
            for lane in LANES
        }
        for queue in self.queues.values():
            queue.redis_server_version = (*OLDEST_REDIS, 0)  # RQ would ask INFO for it.

    def issue(self, lane: str, job_ids: Iterable[str]) -> None:
        with self._database.redis.pipeline() as pipeline:
            for number, job_id in enumerate(job_ids, 1):
                self.draft(lane, job_id, pipeline)
                if number % BATCH == 0:
                    pipeline.execute()
            pipeline.execute()

    def draft(self, lane: str, job_id: str, pipeline: Any) -> None:
        """The ticket is issued when the pipeline is executed."""
        self.queues[lane].enqueue_call(
            "workers.attempt.run_attempt", job_id=job_id, timeout=-1, pipeline=pipeline
        )

    def register_worker(self, key: str, fields: Mapping[str, Any], seconds: float) -> None:
        """The worker counts as alive for so long."""
        self._database.run(
            "register_worker",
            key=key,
            fields=fields,
            milliseconds=int(1000 * seconds),
            registries=_REGISTRIES,
        )

    def worker_count(self) -> int:
        """The workers that have been heard from within one lease. The others are forgotten."""
        return int(self._database.run("count_workers", registries=_REGISTRIES))
