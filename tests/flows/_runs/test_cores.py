"""Series in worker processes. The simulated runs hold this process back, so that a worker gets its share."""

import logging
import os
import signal
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import pandas as pd
import psutil
import pytest
from operating import QUICK, eventually, load, save, stored

from beban.cli._main import main
from beban.flows._runs.cores import Lanes, batches
from beban.flows._runs.worker import LostWorkerError, Worker


def test_many_series_go_in_few_batches_that_keep_every_core_busy():
    assert [len(batch) for batch in batches(range(12))] == [1] * 12
    assert [len(batch) for batch in batches(range(1000))] == [20] * 50
    assert [each for batch in batches(range(1001), 64) for each in batch] == list(range(1001))
    assert len(batches(range(1001), 64)) > 3 * 64


def test_a_worker_logs_here_survives_prints_and_tells_when_it_has_died(caplog):
    worker = Worker()
    assert worker.call(print, "not a reply") is None
    assert worker.call(os.getpid) != os.getpid()
    worker.call(logging.getLogger("beban").warning, "%s is late", "east")
    assert caplog.messages == ["east is late"]
    with pytest.raises(LostWorkerError):
        worker.call(os._exit, 1)


def test_a_busy_worker_ends_with_a_run_that_is_killed():
    code = "import os, time; from beban.flows._runs.worker import Worker; w = Worker(); "
    code += "print(w.call(os.getpid), flush=True); w.call(time.sleep, 600)"
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as run:
        worker = psutil.Process(int(run.stdout.readline()))
        run.kill()
    assert eventually(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)


def test_an_error_in_a_lane_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(Lanes(partial(divmod, 1), False, lambda _, run: run(), print).run([1, 0, 2], 2))


def test_a_worker_gives_the_same_numbers_and_its_death_costs_no_forecast(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save(Path("load.csv"), *(load(series=name, seed=seed) for seed, name in enumerate("abc")))
    Path("beban.toml").write_text(f'files = ["load.csv"]\n{QUICK}threads = 1')
    assert main(["run", "--direct", "--store", "alone"]) == 0

    call, batch, handed, killed = Worker.call, Lanes._batch, [], threading.Event()

    def kill_at_the_second_series(worker, function, *feed):
        handed.extend(feed)
        if len(handed) == 2:
            os.kill(call(worker, os.getpid), signal.SIGKILL)
            killed.set()
        return call(worker, function, *feed)

    monkeypatch.setattr(Worker, "call", kill_at_the_second_series)
    monkeypatch.setattr(Lanes, "_batch", lambda *all: (all[2] or killed.wait(120)) and batch(*all))
    Path("beban.toml").write_text(f'files = ["load.csv"]\n{QUICK}threads = 2')
    others = set(psutil.Process().children())
    assert main(["run", "--direct"]) == 0
    assert "A worker process ended while it forecast c" in capsys.readouterr().out
    pd.testing.assert_frame_equal(stored(Path("beban-store")), stored(Path("alone")), check_exact=True)
    assert set(psutil.Process().children()) <= others
