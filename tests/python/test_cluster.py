"""A real scheduler and two worker processes, on loopback."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from threading import Thread

import distributed
import numpy as np
import onnx
import partita
import pytest
from program import EASY, HARD, MODELS, WRONG, float64_spike, is_on_spike, records, wait_for
from studies import BYTES, ENVIRONMENT, LABELS, PIXELS, forks, hard_arrays


class Cluster:
    def __init__(self, stack, folder):
        self.stack, self.folder, self.workers = stack, folder, []
        options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
        scheduler = stack.enter_context(distributed.LocalCluster(n_workers=0, **options))
        self.client = stack.enter_context(distributed.Client(scheduler))

    def add_workers(self, count):
        command = [sys.executable, "-m", "distributed.cli.dask_worker"]
        command += [self.client.scheduler.address, "--host", "127.0.0.1", "--nthreads", "1"]
        command += ["--no-nanny", "--no-dashboard"]
        environment = ENVIRONMENT | {"TMPDIR": str(self.folder)}
        for _ in range(count):
            worker = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)
            self.workers.append(self.stack.enter_context(worker))
            self.stack.callback(worker.kill)

    def start_workers(self):
        self.add_workers(2)
        self.client.wait_for_workers(2, timeout=60)


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path)


def verdicts(run):
    return [(each.index, each.epsilon, each.label, each.status) for each in run.results]


def test_every_sample_is_answered_once_though_a_worker_is_killed(cluster, tmp_path):
    cluster.start_workers()
    file = tmp_path / "run.jsonl"
    question = {"epsilon": [0.01, 0.02], "timeout": 60, **BYTES}
    study = MODELS / "conv.onnx", PIXELS, LABELS
    with ThreadPoolExecutor() as pool:
        running = pool.submit(
            partita.certify, *study, results=file, client=cluster.client, **question
        )
        wait_for(lambda: file.exists() and file.read_text().count("\n") > 20)
        wait_for(lambda: forks(cluster.workers[0].pid))
        cluster.workers[0].kill()
        assert file.read_text().count("\n") < 200
        spread = running.result(timeout=120)

    assert verdicts(spread) == verdicts(partita.certify(*study, **question))
    stored = [
        (x["index"], x["epsilon"], x["label"], x["status"]) for x in records(file.read_text())
    ]
    assert stored == verdicts(spread) and len(stored) == 200
    before = file.read_bytes()
    assert verdicts(partita.certify(*study, results=file, **question)) == stored
    assert file.read_bytes() == before


def test_workers_that_join_later_get_the_model_with_its_side_file(cluster, tmp_path):
    model = tmp_path / "net.onnx"
    onnx.save(onnx.load(MODELS / "dense.onnx"), model, save_as_external_data=True, location="data")
    study = partita.load(model), PIXELS[:20], LABELS[:20]
    question = {"epsilon": 0.05, "mean": 0.01, "std": 0.9, "targets": (LABELS[:20] + 2) % 10}
    local = partita.certify(*study, **question, **BYTES)
    assert {each.status for each in local.results} == {"verified", "violated"}
    with ThreadPoolExecutor() as pool:
        running = pool.submit(partita.certify, *study, client=cluster.client, **question, **BYTES)
        wait_for(
            lambda: cluster.client.run_on_scheduler(
                lambda dask_scheduler: len(dask_scheduler.tasks)
            )
        )
        model.unlink()  # Workers need not see the caller's files.
        cluster.add_workers(1)
        spread = running.result(timeout=120)
    assert verdicts(spread) == verdicts(local)
    for one, other in zip(spread.results, local.results, strict=True):
        assert np.array_equal(one.witness, other.witness)


@pytest.mark.filterwarnings("ignore::partita.Notice")
def test_a_float64_witness_comes_back_whole(cluster, tmp_path):
    cluster.add_workers(1)
    model = float64_spike(tmp_path / "net.onnx")
    run = partita.certify(model, [[0.25]], [0], epsilon=0.5, client=cluster.client)
    assert is_on_spike(run.results[0].witness)


def test_deadlines_hold_and_ctrl_c_stops_the_clusters_queries(cluster, tmp_path):
    cluster.start_workers()
    study = hard_arrays(tmp_path, [HARD, EASY, WRONG])
    run = partita.certify(*study, epsilon=2, timeout=0.3, client=cluster.client)
    assert [each.status for each in run.results] == ["timeout", "verified", "misclassified"]

    def busy():
        return any(forks(worker.pid) for worker in cluster.workers)

    def interrupt():
        wait_for(busy)
        os.kill(os.getpid(), signal.SIGINT)

    Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        partita.certify(*study, index=[0], epsilon=2, timeout=60, client=cluster.client)
    wait_for(lambda: not busy())
    plugins = cluster.client.run(lambda dask_worker: list(dask_worker.plugins))
    assert not any(name.startswith("partita") for names in plugins.values() for name in names)


def test_a_query_that_keeps_losing_its_worker_is_an_error(cluster, tmp_path):
    cluster.client.run_on_scheduler(
        lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0)
    )
    cluster.add_workers(1)
    study = hard_arrays(tmp_path, [HARD])
    with ThreadPoolExecutor() as pool:
        running = pool.submit(partita.certify, *study, epsilon=2, timeout=60, client=cluster.client)
        wait_for(lambda: forks(cluster.workers[0].pid))
        cluster.workers[0].kill()
        (result,) = running.result(timeout=120).results
    assert result.status == "error" and "workers were lost" in result.reason


def test_the_workers_proofs_come_back_to_the_callers_folder(cluster, tmp_path):
    cluster.start_workers()
    study = MODELS / "dense.onnx", PIXELS[:6], LABELS[:6]
    question = {"epsilon": [0.01, 0.02], "proof_dir": tmp_path / "proofs", **BYTES}
    run = partita.certify(*study, client=cluster.client, quiet=True, **question)
    audit = partita.audit(*study, **question)
    named = {each.proof for each in run.results if each.status == "verified"}
    assert all(audit.proofs) and {each.proof for each in audit.proofs} == named
