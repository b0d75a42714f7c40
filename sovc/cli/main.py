"""The `sovc` command: choose a subcommand, and turn whatever goes wrong into a short message and an exit status."""

import contextlib
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from sovc.support.errors import SovcError
from sovc.support.files import describe_os_error
from sovc.support.version import VERSION

# Modules of sovc.cli, in the order of the help. Each has `add_parser(subparsers)` and `run(arguments) -> int`.
COMMANDS = ("compile", "stats", "plan", "verify", "transform", "rankings", "cache")

_MISTAKE = 2
# What a shell reports for a program ended by SIGINT and by SIGPIPE.
_INTERRUPTED, _BROKEN_PIPE = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return the exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _report("warning: " + " ".join(str(message).split()))
            status = _dispatch(argv)
        if sys.stdout is not None:
            sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        _report("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        return _BROKEN_PIPE
    except SovcError as error:
        _report(f"error: {error}")
    except OSError as error:
        subject = f"{error.filename}: " if error.filename else ""
        _report(f"error: {subject}{describe_os_error(error)}")
    except MemoryError as error:
        _report(f"error: out of memory. {error}".strip())
    finally:
        _drop_unwritable_output()
    return _MISTAKE


def build_parser() -> Any:
    """The parser of the whole command line. Slow imports happen here, where `main` catches Ctrl-C."""
    from sovc.cli.options import Parser, examples_epilog

    parser = Parser(
        prog="sovc",
        description="A compiler for fast Fourier transforms on finite groups.",
        epilog=examples_epilog(["sovc compile --group D5 -o d5_fft.c", "sovc stats --group S6", "sovc stats --help"]),
    )
    parser.add_argument("--version", action="version", version=f"sovc {VERSION}")
    subparsers = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND")
    for name in COMMANDS:
        command = importlib.import_module(f"sovc.cli.{name}")
        command.add_parser(subparsers)
        subparsers.choices[name].set_defaults(run=command.run)
    return parser


def _dispatch(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    try:
        arguments = parser.parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    if arguments.command is None:
        parser.print_help(sys.stderr)
        return _MISTAKE
    return arguments.run(arguments)


def _report(message: str) -> None:
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(f"sovc: {message}", file=sys.stderr)


def _drop_unwritable_output() -> None:
    """Python flushes stdout again as it exits, and would complain of a closed pipe or a full disk a second time."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        with contextlib.suppress(OSError), open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), sys.stdout.fileno())
