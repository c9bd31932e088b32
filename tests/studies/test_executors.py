"""The same results from threads, processes and a real Dask cluster on loopback."""

import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import islice

import dask
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster
from distributed.protocol import dumps
from distributed.utils import get_mp_context
from sklearn import model_selection
from studies.independent import QUICK, flags, timeless
from studies.tasks import exit_after_the_first
from ward import ward

import gravitree_viz as gv
from gravitree_viz.runtime.executors import Failure, run_tasks
from gravitree_viz.solver.run import Run
from gravitree_viz.studies.command import main

pytestmark = pytest.mark.slow

SPAWN = multiprocessing.get_context("spawn")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "silence_logs": 100}
    # Without a dashboard the scheduler still serves health checks, by default on a fixed port.
    options["scheduler_kwargs"] = {
        "dashboard": False,
        "dashboard_address": "127.0.0.1:0",
        "allowed_failures": 1,
    }
    # Workers are killed and replaced, and each new one would import the libraries again.
    method = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
    with dask.config.set({"distributed.worker.multiprocessing-method": method}):
        get_mp_context().set_forkserver_preload(["distributed", "gravitree_viz.studies"])
        with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
            yield client


def assert_same(a, b):
    assert a["error"].isna().all()
    pd.testing.assert_frame_equal(timeless(a), timeless(b), check_exact=True)


def test_threads_and_processes_give_the_local_results():
    X, y = ward()
    local = gv.studies.against_models(X, y, splits=2, rebalance="up", **QUICK)
    for pool in (ThreadPoolExecutor(2), ProcessPoolExecutor(1, SPAWN)):
        with pool:
            assert_same(
                gv.studies.against_models(X, y, splits=2, rebalance="up", executor=pool, **QUICK), local
            )


@pytest.mark.parametrize(
    ("study", "options"),
    [
        ("trees_vs_lists", {"splits": 3, "max_trees": 2, "epsilon": 0.3}),
        ("branching_sweep", {"splits": 2, "epsilon": 1.5, "costs": [0, 0.02, 1], "max_trees": 50}),
        ("without_falling", {"splits": 2}),
        ("quantized_cache", {"splits": 2, "steps": [0.1]}),
        ("against_frame", {"splits": 2, "iterations": 50}),
        ("against_models", {"splits": 1, "models": ["CART", "boosting", "raw boosting", "SORTeD"]}),
        ("case_study", {"splits": 1}),
        ("column_stability", {"resamples": 3}),
    ],
)
def test_dask_gives_the_local_results(client, study, options):
    table = ward() if study in ("against_models", "column_stability") else flags()  # flags need no binarizing

    def run(executor):
        return getattr(gv.studies, study)(*table, max_depth=3, executor=executor, progress=False, **options)

    assert_same(run(client), run(None))


def test_dask_resamples_a_tree_as_this_process_does(client):
    X, y = ward()
    tree = gv.rashomon_set(X, y, **QUICK)[0]
    assert_same(
        *(gv.studies.tree_stability(X, y, tree=tree, resamples=20, executor=each) for each in (client, None))
    )


def test_the_table_is_sent_to_the_cluster_once(client, monkeypatch):
    X, y = flags(rows=40_000)
    sent, send = [], client.scheduler_comm.send

    def noting(*messages):
        sent.extend(messages)
        send(*messages)

    monkeypatch.setattr(client.scheduler_comm, "send", noting)
    results = gv.studies.evaluate(X, y, splits=8, executor=client, **QUICK)
    assert results["error"].isna().all()
    weight = sum(memoryview(frame).nbytes for frame in dumps(sent))
    assert X.to_numpy().nbytes < weight < 1.5 * X.to_numpy().nbytes


def test_the_results_are_the_same_when_the_workers_are_killed_midway(client):
    X, y = flags(rows=2000, columns=8)
    client.wait_for_workers(2)
    workers, killed = list(client.run(os.getpid).values()), []

    def kill(_stage, done):
        if not killed:
            for worker in workers:  # both, so that no copy of the table is left on any
                psutil.Process(worker).kill()
            killed.append(done)

    results = gv.studies.trees_vs_lists(X, y, splits=12, max_depth=4, executor=client, progress=kill)
    assert killed[0] < 1
    client.wait_for_workers(2)
    assert not set(workers) & set(client.run(os.getpid).values())
    assert_same(results, gv.studies.trees_vs_lists(X, y, splits=12, max_depth=4, progress=False))


def test_the_command_runs_on_a_scheduler(client, tmp_path, capsys):
    X, y = flags()
    X.assign(y=y).to_csv(tmp_path / "table.csv", index=False)
    printed = []
    for extra in ([], ["--scheduler", client.scheduler.address]):
        assert main([str(tmp_path), "--splits", "2", *extra]) == 0
        printed.append(capsys.readouterr().out)
    assert "rule lists" in printed[0] == printed[1]


def test_a_task_that_kills_every_worker_it_reaches_is_reported(client, tmp_path):
    collected = tmp_path / "collected"

    def die_at_the_last(payload, number):
        if number < 3:
            return payload[number]
        # Dask blames every task that a dead worker held, so let the others get away first.
        deadline = time.monotonic() + 60
        while not collected.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        return os._exit(1)

    client.wait_for_workers(2)
    finished = run_tasks(die_at_the_last, ("a", "b", "c"), 4, client)
    assert dict(islice(finished, 3)) == {0: "a", 1: "b", 2: "c"}
    collected.touch()
    assert dict(finished)[3].reason.startswith("KilledWorker")


def test_a_pool_whose_process_dies_keeps_what_had_finished():
    with ProcessPoolExecutor(1, SPAWN) as pool:
        outcomes = dict(run_tasks(exit_after_the_first, "kept", 3, pool))
    assert outcomes[0] == "kept"
    assert all(isinstance(outcomes[number], Failure) for number in (1, 2))


@pytest.mark.parametrize("pool", [None, ThreadPoolExecutor])
def test_one_split_that_fails_is_reported_and_the_others_are_kept(monkeypatch, pool):
    X, y = flags()
    whole, divide = gv.studies.trees_vs_lists(X, y, **QUICK), model_selection.train_test_split

    def failing(*rows, random_state, **options):
        if random_state == 2:
            raise OSError("the disk is full")
        return divide(*rows, random_state=random_state, **options)

    monkeypatch.setattr(model_selection, "train_test_split", failing)
    with pytest.warns(
        UserWarning, match="2 of 10 runs failed: see the error column. OSError: the disk is full"
    ):
        results = gv.studies.trees_vs_lists(X, y, executor=pool and pool(2), **QUICK)
    kept = results["split"] != 2
    assert results["error"].isna().equals(kept)
    assert results["test_loss"].equals(whole["test_loss"].where(kept))
    assert gv.studies.summary(results)["splits", "failed"].tolist() == [1, 1]


def test_a_solve_that_times_out_does_not_lose_the_others(monkeypatch, solver_clock):
    def late_if_deep(run, stage, begin=Run.begin):
        begin(run, stage)
        while stage.endswith("level 3 of 4") and not run.stopping[0]:
            solver_clock.now += 1
            time.sleep(0.01)

    monkeypatch.setattr(Run, "begin", late_if_deep)
    both = {"shallow": {"max_depth": 1}, "deep": {"max_depth": 4}}
    with pytest.warns(UserWarning, match="1 of 2 runs failed"):
        results = gv.studies.evaluate(*flags(), configurations=both, splits=1, time_limit=0.5, progress=False)
    assert results["size"].iloc[0] > 0
    assert results["error"].iloc[1].startswith("TimeoutError")


def test_an_interruption_cancels_the_splits_that_have_not_started():
    def interrupt(_stage, _done):
        raise KeyboardInterrupt

    class Recording(ThreadPoolExecutor):
        def submit(self, *arguments):
            submitted.append(super().submit(*arguments))
            return submitted[-1]

    submitted = []
    with Recording(1) as pool, pytest.raises(KeyboardInterrupt):
        gv.studies.evaluate(*flags(), splits=50, executor=pool, progress=interrupt)
    assert sum(future.cancelled() for future in submitted) > 25
