"""`sovc compile`: its files, its refusals, and what a failure leaves behind."""

import json
import os
import shlex
import signal
import subprocess
import sys

import pytest
from c_builds import FROBENIUS_20, STRICT, need, run

from sovc.cli.main import main


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def compile_(*arguments):
    return main(["compile", *map(str, arguments)])


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_c_alone_needs_no_compiler(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("CC", "no-such-compiler")
    assert compile_("-g", "d_3") == 2
    assert "--no-extension" in capsys.readouterr().err
    assert not contents(tmp_path)
    assert compile_("-g", "d_3", "--no-extension") == 0
    assert "Dih3" in capsys.readouterr().out
    assert sorted(contents(tmp_path)) == ["d3_fft.c", "d3_fft.h"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o d5-fft.c", "d5_fft"),
        ("-o 2.c", "fft_2"),
        ("-o é.c", "ASCII"),
        ("-o sovc.c", "own name"),
        ("-o int8.c", "stdint"),
        ("-o lambda.c", "keyword"),
        ("-o numpy.c", "clash"),
        ("-o operator.c", "clash"),
        ("-o t.cpp", ".slp"),
        ("-o t", ".slp"),
        ("-o ''", "not a file name"),
        ("-o .", "folder"),
        ("-o missing/t.c", "does not exist"),
        ("-o t.slp --selftest", "listing"),
        ("--disable-pass nonsense", "dead-code"),
        ("--irreps '(9,)'", "no irreducible"),
        ("-g S10 --style flat", "looped"),
        ("-g S10 -o t.slp", "too large"),
        ("-g S20", "limit"),
        ("-g Q17", "unknown group"),
    ],
)
def test_refusals_come_before_planning(arguments, message, tmp_path, monkeypatch, capsys):
    need("cc")
    monkeypatch.setattr("sovc.planner.choosing.Planner.plan", None)
    assert compile_("-g", "S3", *shlex.split(arguments)) == 2
    assert message in capsys.readouterr().err
    assert not contents(tmp_path)


@pytest.mark.parametrize("name", ["t.py", "t/__init__.py", "t.so"])
def test_a_users_module_is_not_replaced_or_hidden_behind(name, tmp_path, capsys):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine = True\n")
    assert compile_("-g", "S3", "-o", "t.c") == 2
    assert name in capsys.readouterr().err
    assert contents(tmp_path) == {name: b"mine = True\n"}


def test_the_quoted_command_is_canonical_and_makes_the_same_file(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    options = "--disable-pass share-sums,dead-code --dtype float32 --irreps '([2],[2],\"-\")' '((4,),())' -g d_4"
    assert (
        compile_(*shlex.split(options), "--chain", "standard", "--no-extension", "-o", tmp_path / "elsewhere/t.c") == 0
    )
    source = (tmp_path / "elsewhere/t.c").read_text()
    command = source.split("Command: ")[1].split("\n")[0]
    assert command.startswith("sovc compile --group D4 --dtype float32 --irreps '((4,),())' ")
    assert command.endswith(" --disable-pass dead-code,share-sums -o t.c")
    assert main([*shlex.split(command)[1:], "--no-extension"]) == 0
    assert (tmp_path / "t.c").read_text() == source


def test_odd_paths_stay_text(tmp_path, monkeypatch):
    need("cc")
    folder = tmp_path / 'it\'s a "folder" $HOME; [x] *'
    folder.mkdir()
    group = folder / 'é "\n*??\\.json'
    group.write_text(json.dumps(FROBENIUS_20))
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    assert compile_("-g", group, "--selftest", "-o", folder / "t.c") == 0
    assert not any(b"$HOME" in data for name, data in contents(folder).items())
    run(["cc", "-std=c99", *STRICT, "t.c", "t_selftest.c", "-o", "check"], folder)
    run(["./check"], folder)
    assert run([sys.executable, "-c", "import t; print(t.size)"], folder) == b"20\n"


def test_failures_and_staleness(tmp_path, tmp_path_factory, monkeypatch, capsys):
    need("cc")
    assert compile_("-g", "S3", "--selftest", "--force", "-o", "t.c") == 0
    before = contents(tmp_path)
    assert len(before) == 5

    with monkeypatch.context() as patch:
        patch.setenv("CFLAGS", "--no-such-flag")
        assert compile_("-g", "S4", "--force", "-o", "t.c") == 2
        assert capsys.readouterr().err.count("--no-such-flag") >= 2  # in the command, and in the compiler's message
    with monkeypatch.context() as patch:
        patch.setenv("CFLAGS", "-Wl,--no-such-flag")
        assert compile_("-g", "S4", "--force", "-o", "t.c") == 2
        assert "--no-such-flag" in capsys.readouterr().err
    assert contents(tmp_path) == before

    # Ctrl-C while the compiler runs.
    compiler = tmp_path_factory.mktemp("compiler") / "cc"
    compiler.write_text("#!/bin/sh\nkill -INT $PPID\nexec sleep 60\n")
    compiler.chmod(0o755)
    result = subprocess.run(
        [sys.executable, "-m", "sovc", "compile", "-g", "S4", "--force", "-o", "t.c"],
        env={**os.environ, "CC": str(compiler), "TMPDIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        capture_output=True,
    )
    assert (result.returncode, result.stderr) == (130, b"sovc: interrupted\n")
    assert contents(tmp_path) == before

    # Ctrl-C as the last file is published.
    def replace(source, target, real=os.replace):
        if str(source).endswith(".new") and str(target).endswith("t.py"):
            raise KeyboardInterrupt
        real(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", replace)
        assert compile_("-g", "S2", "--force", "-o", "t.c") == 130
    assert contents(tmp_path) == before

    capsys.readouterr()
    assert compile_("-g", "S3", "--no-extension", "--force", "-o", "t.c") == 0
    assert not capsys.readouterr().err
    assert compile_("-g", "S4", "--no-extension", "--force", "-o", "t.c") == 0
    warned = capsys.readouterr().err
    assert "t.py is stale" in warned
    assert "t_selftest.c was written for an earlier" in warned


def test_a_listing_has_the_counts_that_are_printed(tmp_path, capsys):
    assert compile_("-g", "B3", "-o", "b-3.slp") == 0
    (text,) = (data.decode() for data in contents(tmp_path).values())
    assert f"{text.count(' + ') + text.count(' - ')} adds and {text.count(' * ')} mults" in capsys.readouterr().out


def selftest_failures(folder):
    run(["cc", "-std=c99", *STRICT, "t.c", "t_selftest.c", "-o", "check"], folder)
    result = subprocess.run(["./check"], cwd=folder, capture_output=True, text=True)
    assert result.returncode == ("FAILED" in result.stdout)
    assert len(result.stdout.splitlines()) == 6
    return [line for line in result.stdout.splitlines() if not line.startswith("ok")]


@pytest.mark.parametrize(
    "options",
    [
        "S1",
        "'GL2(3)' --dtype float32",
        "S7/S4",
        "'GL3(2)/GL2(2)'",
        "S5 --irreps '(3,2)' '(1,1,1,1,1)'",
        *(
            pytest.param(options, marks=pytest.mark.slow)
            for options in ("S9 --dtype float32", "B6", "S30/S27", "'GL2(7)'", "C1024 --dtype float32", "F4", "D6/D3")
        ),
    ],
)
def test_the_selftest_passes_a_good_build(options, tmp_path):
    assert compile_("-g", *shlex.split(options), "--no-extension", "--selftest", "-o", "t.c") == 0
    assert selftest_failures(tmp_path) == []


SWAP = "t_real kept = {0}[1]; {0}[1] = {0}[2]; {0}[2] = kept;"


@pytest.mark.parametrize(
    ("forward", "inverse", "noticed"),
    [
        ("FORWARD; out[5] *= 1.000001;", "INVERSE;", "undoes"),
        ("FORWARD;", "INVERSE; out[5] *= 1.000001;", "Plancherel"),
        ("FORWARD; out[0] = 0; out[0] /= out[0];", "INVERSE;", "forward agrees"),
        ("FORWARD; work[T_WORK] = 9;", "INVERSE;", "beside"),
        ("FORWARD; ((t_real *)in)[3] = 9;", "INVERSE;", "left as it was"),
        # Another order of points: still unitary and its own inverse's inverse, so only the definition can tell.
        (
            "t_real x[24]; for (int i = 0; i < 24; i++) { x[i] = in[i]; } " + SWAP.format("x") + " in = x; FORWARD;",
            "INVERSE; " + SWAP.format("out"),
            "inverse agrees",
        ),
    ],
)
def test_the_selftest_fails_a_bad_build(forward, inverse, noticed, tmp_path):
    assert compile_("-g", "S4", "--style", "flat", "--no-extension", "--selftest", "-o", "t.c") == 0
    lines = ["#define t_forward good_forward", "#define t_inverse good_inverse", (tmp_path / "t.c").read_text()]
    lines += ["#define FORWARD good_forward(in, out, work)", "#define INVERSE good_inverse(in, out, work)"]
    for name, body in (("t_forward", forward), ("t_inverse", inverse)):
        lines += [f"#undef {name}", f"void {name}(const t_real *in, t_real *out, t_real *work) {{ {body} }}"]
    (tmp_path / "t.c").write_text("\n".join(lines) + "\n")
    assert any(noticed in line for line in selftest_failures(tmp_path))


@pytest.mark.parametrize("name", ["t.c", "t.h", "t_selftest.c", "t.slp"])
def test_a_users_file_is_replaced_only_by_force(name, tmp_path, capsys):
    (tmp_path / name).write_text(text := "/* To renew: sovc compile --group S3 -o t.c */")
    arguments = ["-g", "S3", "-o", *([name] if name == "t.slp" else ["t.c", "--no-extension", "--selftest"])]
    assert compile_(*arguments) == 2
    assert f"{name} exists" in capsys.readouterr().err and contents(tmp_path) == {name: text.encode()}
    assert compile_(*arguments, "--force") == compile_(*arguments, "--basis", "seminormal") == 0


def test_the_files_of_another_group_are_kept(tmp_path):
    assert compile_("-g", "TL(3, delta=3)", "--no-extension") == compile_("-g", "tl(3,delta=3)", "--no-extension") == 0
    before = contents(tmp_path)
    assert compile_("-g", "TL(3, delta=-3)", "--no-extension") == 2  # It has the same default name.
    assert contents(tmp_path) == before
    for generator, status in [([1, 2, 0], 0), ([1, 2, 0], 0), ([1, 0, 2], 2)]:
        (tmp_path / "é - 1.json").write_text(json.dumps({"kind": "permutation", "generators": [generator]}))
        for name in ("g.c", "g.slp"):
            assert compile_("-g", "é - 1.json", "-o", name, "--no-extension") == status
