"""The `beban` program: its commands and its exit statuses.

A command imports what it needs when it is called, so that `--help` answers at once.
"""

import io
import os
import sys
from collections.abc import Sequence

from cyclopts import App, CycloptsError

from beban.flows._runs.garbage import collect_seldom
from beban.models.errors import BebanError, InputError

from ._backfill import backfill
from ._backtest import backtest
from ._check import check
from ._fit import fit
from ._init import init
from ._inspect import inspect
from ._run import run
from ._serve import serve

app = App(name="beban", help="Daily electricity load forecasts with honest bands.", result_action="return_value")
app.command(run)
app.command(backfill)
app.command(backtest)
app.command(inspect)
app.command(fit)
app.command(check)
app.command(init)
app.command(serve)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Bad input or settings give 2, and a failed run gives 1."""
    collect_seldom()
    for stream in (sys.stdout, sys.stderr):
        # Redirected output on Windows is in a legacy code page, which lacks the letters of many names.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, exit_on_error=False)
        sys.stdout.flush()
    except CycloptsError:
        return 2
    except BrokenPipeError:
        # A reader such as `head` has seen enough. Python would complain again when it closes the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(f"beban: {error}", file=sys.stderr)
        return 1
    except BebanError as error:
        print(f"beban: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0
