"""Answers a run's attempts on a Dask cluster.

The run stays in the calling process, which alone writes the results file. A task carries one
sample; the model reaches each worker once, in a plugin, also if the worker joins later.
"""

import json
import queue
import tempfile
import threading
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import distributed

from . import _core
from ._network import Network
from ._run import Question, answer_one, is_plain_clip

#: Tasks out for each thread of the cluster: one running, and enough to hide the round trip.
TASKS_PER_THREAD = 3
#: Asking for the cluster's size is a round trip, and workers come and go far more slowly.
SECONDS_BETWEEN_COUNTS = 2
#: Short enough that the progress bar moves while no task ends.
LONGEST_WAIT_SECONDS = 0.1

#: A task's sample is already divided and in the model's order, and it has a number for each input.
_OWN_TO_A_TASK = (
    "divide_by",
    "layout",
    "mean",
    "std",
    "scale",
    "clip_file",
    "columns",
    "label_column",
    "classes",
)

#: A record, and the contents of its proof if it has one.
Answer: TypeAlias = tuple[str, bytes]
Tasks: TypeAlias = "dict[distributed.Future[Answer], _core.Attempt]"


class ModelPlugin(distributed.WorkerPlugin):
    def __init__(self, question: Question, options: Mapping[str, Any]) -> None:
        self.models = [(each._contents(), each._output_name) for each in question.networks]
        self.command = question.command
        self.region = Path(question.region).read_bytes() if question.region else None
        self.options = options

    def setup(self, worker: distributed.Worker) -> None:
        self.is_over = threading.Event()
        self.networks = [Network._from_contents(*model) for model in self.models]
        self.models = []

    def teardown(self, worker: distributed.Worker) -> None:
        """Dask cannot cancel a task that is running, so this is what stops it."""
        self.is_over.set()


def answer(plugin_name: str, options: Mapping[str, Any]) -> Answer:
    """The task: a run over one sample, with its own worker process and deadline."""
    plugin = distributed.get_worker().plugins.get(plugin_name)
    if isinstance(plugin, ModelPlugin):
        options = {**plugin.options, **options}
        question = Question(plugin.command, plugin.networks, options)
        with tempfile.TemporaryDirectory() as folder:  # The caller's files may not be reachable.
            if options.get("proof_dir") is not None:
                options["proof_dir"] = Path(folder, "proofs")
            if plugin.region is not None:
                question.region = Path(folder, "region.vnnlib")
                question.region.write_bytes(plugin.region)
            records = answer_one(question, plugin.is_over.is_set).records
            if records and not plugin.is_over.is_set():
                proof = json.loads(records[0]).get("proof")
                return records[0], Path(proof).read_bytes() if proof else b""
    # The worker is closing. If the run goes on, another worker takes the task.
    raise distributed.Reschedule


def thread_count(client: distributed.Client) -> int:
    """At least 1, since a cluster's jobs may still be waiting in their queue."""
    threads: Mapping[str, int] = client.nthreads()
    return min(max(sum(threads.values()), 1), _core.parallel_limit)


def spread(run: _core.HeldRun, client: distributed.Client, question: Question) -> None:
    """Returns when every attempt is answered. Dask gives a lost worker's tasks to the others."""
    name = f"partita-{uuid.uuid4().hex}"
    shared = {
        key: value
        for key, value in question.options.items()
        if key in _core.settings and key not in _OWN_TO_A_TASK
    }
    if not is_plain_clip(shared.get("clip")):
        del shared["clip"]
    shared["threads"] = shared.get("threads") or 1
    out: Tasks = {}
    try:
        client.register_plugin(ModelPlugin(question, shared), name=name)
        _feed(run, client, name, out)
    finally:
        if client.status == "running":
            with suppress(OSError, ValueError):  # The error that ended the run says more.
                client.cancel(list(out))
                client.unregister_worker_plugin(name)


def _feed(run: _core.HeldRun, client: distributed.Client, name: str, out: Tasks) -> None:
    done: queue.SimpleQueue[distributed.Future[Answer]] = queue.SimpleQueue()
    recount_at = window = 0.0
    while True:
        if time.monotonic() >= recount_at:
            window = TASKS_PER_THREAD * thread_count(client)
            recount_at = time.monotonic() + SECONDS_BETWEEN_COUNTS
        while len(out) < window and (attempt := run.next()) is not None:
            key = f"partita-{uuid.uuid4().hex}"
            future = client.submit(answer, name, attempt["options"], key=key)
            out[future] = attempt
            future.add_done_callback(done.put)
        if not out:
            return
        run.tend()
        with suppress(queue.Empty):
            finished = [done.get(timeout=LONGEST_WAIT_SECONDS)]
            finished += [done.get() for _ in range(done.qsize())]
            _collect(run, client, {future: out.pop(future) for future in finished})


def _collect(run: _core.HeldRun, client: distributed.Client, finished: Tasks) -> None:
    """Fetches the records in one round trip, or one by one if some task has none."""
    try:
        records = client.gather(list(finished))
    except distributed.KilledWorker:
        for future, attempt in finished.items():
            if len(finished) > 1:
                _collect(run, client, {future: attempt})
            else:
                run.fail(attempt, "several Dask workers were lost while they held this query")
    else:
        for attempt, (record, proof) in zip(finished.values(), records, strict=True):
            run.finish(attempt, record, proof)
