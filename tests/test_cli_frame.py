"""What every command shares: exit statuses, messages, help and options."""

import argparse
import contextlib
import errno
import io
import os
import random
import shlex
import subprocess
import sys
import threading
import warnings

import pytest

from sovc.cli import cache as cache_command
from sovc.cli import options
from sovc.cli.main import COMMANDS, build_parser, main
from sovc.support.errors import SovcValueError
from sovc.support.progress import waiting
from sovc.support.version import VERSION


def run_sovc(*arguments, stdout=subprocess.PIPE, **environment):
    command = [sys.executable, "-m", "sovc", *arguments]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, env={**os.environ, **environment})


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"sovc {VERSION}\n"


@pytest.mark.parametrize("arguments", [[], ["nonsense"], ["cache", "--nonsense"], ["cache", "--cl"]])
def test_bad_usage_exits_with_2(capsys, arguments):
    assert main(arguments) == 2
    output = capsys.readouterr()
    assert not output.out
    assert "--help" in output.err


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples_that_parse(capsys, command):
    assert main([command, "--help"]) == 0
    lines = capsys.readouterr().out.partition("examples:\n")[2].splitlines()
    examples = [shlex.split(line.split(" | ")[0].split(" > ")[0], comments=True) for line in lines]
    examples = [words[1:] for words in examples if words[:1] == ["sovc"] and "--help" not in words]
    assert examples
    for words in examples:
        assert callable(build_parser().parse_args(words).run)


@pytest.mark.parametrize(
    "error, status, message",
    [
        (SovcValueError("no such group"), 2, "sovc: error: no such group\n"),
        (OSError(errno.EACCES, "Permission denied", "a.csv"), 2, "sovc: error: a.csv: permission denied\n"),
        (MemoryError(), 2, "sovc: error: out of memory.\n"),
        (KeyboardInterrupt(), 130, "sovc: interrupted\n"),
        (BrokenPipeError(), 141, ""),
    ],
)
def test_failures_become_one_line(monkeypatch, capsys, error, status, message):
    def fail(_arguments):
        raise error

    monkeypatch.setattr(cache_command, "run", fail)
    assert main(["cache"]) == status
    assert capsys.readouterr() == ("", message)


def test_a_warning_is_one_line(monkeypatch, capsys):
    monkeypatch.setattr(cache_command, "run", lambda _arguments: warnings.warn("two\n  lines", stacklevel=1) or 0)
    assert main(["cache"]) == 0
    assert capsys.readouterr().err == "sovc: warning: two lines\n"


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        result = run_sovc("cache", stdout=pipe)
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_output_to_a_full_disk_is_one_error():
    with open("/dev/full", "wb") as full:
        result = run_sovc("cache", stdout=full)
    assert (result.returncode, result.stderr) == (2, b"sovc: error: the disk is full\n")


def test_an_ascii_terminal_gets_escapes(tmp_path):
    result = run_sovc("cache", PYTHONIOENCODING="ascii", SOVC_CACHE_DIR=str(tmp_path / "ρ"))
    assert result.returncode == 0
    assert b"\\u03c1" in result.stdout


def parse(*arguments):
    parser = options.Parser()
    options.add_transform_options(parser)
    options.add_disable_pass(parser)
    return parser.parse_args(["--group", "S5", *arguments])


def test_defaults_and_repeated_passes():
    expected = {"chain": "standard", "factorization": "best", "dtype": "float64", "irreps": None, "disabled": []}
    assert vars(parse()).items() >= {"group": "S5", "basis": "default", "real": False, **expected}.items()
    assert parse("--disable-pass", "a,b", "--disable-pass", "c").disabled == ["a", "b", "c"]


@pytest.mark.parametrize(
    "words, labels",
    [
        (["(4,1)"], [(4, 1)]),
        (["(5)", "(4, 1)"], [(5,), (4, 1)]),
        (["(5,),(4,1)"], [(5,), (4, 1)]),
        (["[[5], [4, 1]]"], [(5,), (4, 1)]),
        (["((2,),(1,1))", "--irreps", "((4),())"], [((2,), (1, 1)), ((4,), ())]),
        (["((1,),(1,),'+')"], [((1,), (1,), "+")]),
        (["0,3"], [0, 3]),
        (["A1", "E'", "1E1", "k=(0,1) A''"], ["A1", "E'", "1E1", "k=(0,1) A''"]),
        (["[3]", "[4, 1]", "{[3]: [2]}", "A2''"], ["[3]", "[4, 1]", "{[3]: [2]}", "A2''"]),
        (["sign", "k=(1,0) E1", "[2,2]-", "[1^4]", "2a"], ["sign", "k=(1,0) E1", "[2,2]-", "[1^4]", "2a"]),
    ],
)
def test_labels(words, labels):
    assert parse("--irreps", *words).irreps == labels


@pytest.mark.parametrize("text", ["", "[]", "(4,1", "1.5", "True", "{1}", "len('a')", "1],[2", "(" * 9999, "9" * 9999])
def test_bad_labels_are_refused(text):
    with pytest.raises(argparse.ArgumentTypeError, match="as labels"):
        options.parse_labels(text)


@pytest.mark.filterwarnings("ignore::SyntaxWarning", "ignore::DeprecationWarning")
def test_garbage_gives_labels_or_a_usage_error():
    choices, accepted = random.Random(0), 0
    for _ in range(3000):
        text = "".join(choices.choices("()[],,11'-+{}:a\\\0 \udcff", k=choices.randrange(9)))
        with contextlib.suppress(argparse.ArgumentTypeError):
            accepted += bool(set(options.parse_labels(text)))
    assert 0 < accepted < 3000


@pytest.mark.parametrize("watched", [True, False])
def test_a_long_step_shows_a_clock_only_on_a_terminal(monkeypatch, watched):
    written = threading.Event()

    class Screen(io.StringIO):
        def isatty(self):
            return watched

        def flush(self):
            written.set()

    monkeypatch.setattr("sovc.support.progress._DELAY", 0.001)
    monkeypatch.setattr("sys.stderr", screen := Screen())
    with waiting("compiling C"):
        written.wait(30 if watched else 0.05)
    assert ("compiling C [" in screen.getvalue()) == watched
