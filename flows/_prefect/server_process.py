"""A Prefect server on loopback that ends with the process that started it, even if that one is killed.

Run as `python -m beban.flows._prefect.server_process PORT temporary|lasting`, with a pipe for standard input.
"""

import os
import sys
import threading

from beban.flows._runs.garbage import collect_seldom


def main(port: int, temporary: bool) -> None:
    collect_seldom()
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=temporary, final=True)
    config = uvicorn.Config(app, host="127.0.0.1", port=port, log_level="error", timeout_graceful_shutdown=3)
    server = uvicorn.Server(config)

    # On Windows, a read that waits on standard input can block the loading of a library.
    parent = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def end_with_parent() -> None:
        os.read(parent, 1)
        server.should_exit = True

    threading.Thread(target=end_with_parent, daemon=True).start()
    server.run()


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "temporary")
