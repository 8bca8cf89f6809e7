"""Batches on real Dask clusters, whose scheduler and workers are processes on this machine."""

import json
import subprocess
import sys

import pytest

import gcs_native
from gcs_native import _cli
from gcs_native._batch import cluster as cluster_module
from test_batch import bar, lengths, results, wait_until, write_strips

distributed = pytest.importorskip("distributed")

LOCAL = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
LOCAL_CLUSTER = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
LACKING = "import sys; sys.modules['gcs_native'] = None"  # Then no import of it succeeds.
OLDER = "import gcs_native; gcs_native.__version__ = '0.0.7'"


@pytest.fixture
def start():
    """Starts one of Dask's programs after a line of Python, and ends it with the test."""
    processes = []

    def started(program, *arguments, first="pass"):
        code = f"{first}; from distributed.cli.{program} import main; main()"
        processes.append(subprocess.Popen([sys.executable, "-c", code, *LOCAL, *arguments], stderr=subprocess.DEVNULL))
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def cluster():
    with distributed.LocalCluster(n_workers=0, silence_logs=50, worker_dashboard_address=None, **LOCAL_CLUSTER) as made:
        yield made


@pytest.fixture
def add_worker(cluster, start):
    def added(first="pass"):
        before = set(cluster.scheduler.workers)
        process = start("dask_worker", cluster.scheduler_address, "--nthreads=1", "--no-nanny", first=first)
        wait_until(lambda: set(cluster.scheduler.workers) - before)
        return process

    return added


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.jsonl"


def test_a_cluster_that_loses_a_worker_gives_each_index_once(tmp_path, out, cluster, add_worker):
    address, workers, count = cluster.scheduler_address, [add_worker(), add_worker()], 1500
    found = gcs_native.iter_batch(write_strips(tmp_path / "in.jsonl", count), scheduler=address)

    early = [next(found) for _ in range(100)]
    workers[0].kill()

    assert sorted((r["index"], r["status"]) for r in [*early, *found]) == [(k, "solved") for k in range(count)]
    summary = gcs_native.batch([bar(3), {}], out, scheduler=address)
    assert summary.counts == {"solved": 1, "refused": 1}


def test_a_cluster_without_a_worker_is_refused_with_the_command_that_starts_one(out, cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "PATIENCE", 0.3)
    out.write_text("precious")

    with (
        distributed.Client(cluster) as client,
        pytest.raises(ConnectionError, match=f"no worker.*dask worker {cluster.scheduler_address}"),
    ):
        gcs_native.batch([bar(1)], out, scheduler=client, overwrite=True)
    assert out.read_text() == "precious"


def test_a_batch_that_loses_its_last_worker_ends_and_can_be_resumed(out, cluster, add_worker, monkeypatch):
    worker = add_worker()
    monkeypatch.setattr(cluster_module, "PATIENCE", 0.3)

    def bars():
        for length in range(200):
            if length == 50:
                worker.kill()
            yield bar(length)

    with distributed.Client(cluster) as client, pytest.raises(ConnectionError, match="no worker.*--resume"):
        gcs_native.batch(bars(), out, scheduler=client, jobs=1)
    assert gcs_native.batch(bars(), out, resume=True).resumed > 0
    assert lengths(results(out)) == list(range(200))


def test_workers_that_a_cluster_has_asked_for_are_waited_for_with_a_warning(out, cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "PATIENCE", 0)

    with distributed.Client(cluster) as client:
        cluster.scale(1)
        with pytest.warns(UserWarning, match="no worker yet"):
            assert gcs_native.batch([bar(1)], out, scheduler=client).counts == {"solved": 1}


def test_a_worker_without_the_package_is_named_before_any_work(out, cluster, add_worker):
    add_worker(LACKING)

    with pytest.raises(ConnectionError, match=f"{next(iter(cluster.scheduler.workers))} cannot import.*Install"):
        gcs_native.batch([bar(1)], out, scheduler=cluster.scheduler_address)
    assert out.read_bytes() == b""


def test_a_worker_of_another_version_is_refused_also_if_it_joins_late(out, cluster, add_worker):
    def bars():
        add_worker(OLDER)
        yield bar(1)

    for inputs in (bars(), [bar(1)]):
        with pytest.raises(ConnectionError, match=f"has gcs_native 0.0.7, and this is .* {gcs_native.__version__}"):
            gcs_native.batch(inputs, out, scheduler=cluster.scheduler_address)
        assert out.read_bytes() == b""


def test_a_scheduler_without_the_package_gets_a_message_and_no_traceback(tmp_path, out, start):
    file = tmp_path / "scheduler.json"
    start("dask_scheduler", "--port=0", f"--scheduler-file={file}", first=LACKING)
    wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
    (tmp_path / "in.json").write_text(json.dumps(bar(1)))
    words = ["batch", tmp_path / "in.json", "--out", out, "--scheduler", json.loads(file.read_text())["address"]]

    ended = subprocess.run([sys.executable, "-m", "gcs_native", *words], capture_output=True, text=True)

    assert ended.returncode == _cli.REFUSED
    assert ended.stderr.startswith("gcs: the Dask scheduler at tcp://127.0.0.1") and ended.stderr.count("\n") == 1
    assert "cannot import gcs_native" in ended.stderr
