"""Small simulated load files, and a mock webhook, for the tests that run the whole product."""

import json
import socket
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
from simulated_feeders import grid_load

QUICK = 'models = ["naive"]\nhorizon = "1d"\n'


def load(first="2023-01-02", days=28, series=None, seed=0):
    """Hourly, on the local clock. From the default first day, the day after the last is 2023-01-30."""
    times = pd.date_range(first, periods=24 * days, freq="h")
    table = pd.DataFrame({"timestamp": times, "load": np.round(grid_load(days, 24, seed), 1)})
    return table if series is None else table.assign(series=series)


def save(path, *tables):
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.concat(tables).to_csv(path, index=False)
    return path


def stored(store, table="forecasts"):
    return pd.read_parquet(store / table).astype({"series": "str", "date": "str"})


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def eventually(check, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def webhook(status=200, port=0, moved=None):
    """Gives its address, which holds a made-up secret, and the list of messages that it has received.

    A call with no message is listed by its method and path. `moved` has the status and target of a path's redirect.
    """
    messages = []

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            code, target = (moved or {}).get(self.path, (status, None))
            if target is None:
                messages.append(json.loads(body) if body else f"{self.command} {self.path}")
            self.send_response(code)
            self.send_header("Location", target or "")
            self.end_headers()

        do_POST = do_GET = do_HEAD = do_CONNECT = answer  # noqa: N815

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/hook/s3cret", messages
        finally:
            server.shutdown()


def alerts_in(messages, code=None):
    found = [alert for message in messages if isinstance(message, dict) for alert in message["alerts"]]
    return [(each["code"], each["series"], each["date"]) for each in found if code in (None, each["code"])]
