"""Running other programs, and temporary folders for them to work in, safely across forks, exits and Ctrl-C."""

import contextlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from sovc.support.forks import no_fork


@contextlib.contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """A private folder, deleted as far as possible afterwards: NFS keeps a loaded library until it is unloaded.

    Unlike `tempfile.TemporaryDirectory`, it is not deleted when a forked child, or the main thread, exits first.
    """
    owner = os.getpid()
    with no_fork:
        folder = Path(tempfile.mkdtemp(prefix="sovc-", dir=parent)).absolute()
    try:
        yield folder
    finally:
        if os.getpid() == owner:
            shutil.rmtree(folder, ignore_errors=True)


def run_command(command: Sequence[str]) -> "subprocess.CompletedProcess[str]":
    """Run a program with no input. `stdout` holds all that it printed, errors included."""
    process = None
    try:
        with no_fork:  # A child forked just now would keep the pipes open, and this thread waiting.
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
            )
        output = process.communicate()[0]
    except BaseException:
        if process is not None:
            with process:
                process.kill()
        raise
    return subprocess.CompletedProcess(command, process.returncode, output)
