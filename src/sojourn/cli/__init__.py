"""The `sojourn` command. Each command's module imports what it needs only when it runs."""

import atexit
import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any, NoReturn

import typer

from sojourn.cli import (
    check,
    compare,
    equilibria,
    fit,
    init,
    models,
    optimize,
    r0,
    reproduce,
    run,
    sensitivity,
    serve,
    sweep,
)
from sojourn.errors import InputError, SojournError, SojournWarning
from sojourn.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for _module in (run, r0, sweep, fit, compare, optimize, sensitivity, serve, equilibria, check, models, init, reproduce):
    app.command(_module.__name__.rpartition(".")[2])(_module.command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"sojourn {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show tracebacks. Works with any command.")] = False,
) -> None:
    """Epidemics among people who divide their time between places.

    To begin, try: sojourn run two-communities --out results
    """


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _fail(message: object, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:
        arguments = sys.argv[1:]
        # Most objects come from imports and live to the end, so collecting them, now or at exit, only costs time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    debug = "--debug" in arguments
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    # Leave by an exception when told to stop, so that half-written drafts are removed.
    previous = signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", SojournWarning)
            warnings.showwarning = _show_warning
            app([argument for argument in arguments if argument != "--debug"], prog_name="sojourn")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if debug:
            raise
        if isinstance(error, SojournError):
            _fail(error, 2 if isinstance(error, InputError) else 1)
        if isinstance(error, MemoryError):
            _fail("there is not enough memory\nAsk for fewer outputs, or raise 'output_every'.", 1)
        _fail(
            f"Sojourn failed unexpectedly: {error!r}\nRun again with --debug for the details, and report them.",
            1,
        )
    finally:
        signal.signal(signal.SIGTERM, previous)
