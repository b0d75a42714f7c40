"""`fft.counts()` and `sovc.compile` do what the commands do."""

import json

import pytest

import sovc
from sovc.cli.main import main


@pytest.mark.parametrize(
    ("name", "options", "flags"),
    [
        ("S4", {}, []),
        ("C6", {}, []),
        ("S4", {"irreps": [(3, 1)]}, ["--irreps", "(3,1)"]),
        ("D4", {"factorization": "paper"}, ["--factorization", "paper"]),
        ("S4", {"modulus": 101}, ["--modulus", "101"]),
    ],
)
def test_counts_are_those_of_stats(capsys, name, options, flags):
    assert main(["stats", "--json", "-g", name, *flags]) == 0
    stats, counts = json.loads(capsys.readouterr().out), sovc.plan(name, **options).counts()
    assert (counts.adds, counts.mults, counts.real_adds) == (stats["adds"], stats["mults"], stats["real_adds"])


def test_counts_are_those_of_the_listing(tmp_path):
    (path,) = sovc.compile("S4", tmp_path / "s4.slp")
    lines, counts = [line for line in path.read_text().splitlines() if line[:1] != "#"], sovc.plan("S4").counts()
    assert sum(" + " in line or " - " in line for line in lines) == counts.adds
    assert sum(" * " in line for line in lines) == counts.mults


def test_plans_without_one_program_have_no_counts():
    with pytest.raises(sovc.SovcValueError, match="modulus"):
        sovc.plan("S3", exact=True).counts()
    with pytest.raises(sovc.TooLargeError):
        sovc.plan("S30", irreps=[(29, 1)]).counts()


def test_compile_writes_the_files_of_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = {"dtype": "float32", "extension": False, "selftest": True, "disable_pass": "share-products"}
    files = sovc.compile("B3", **options)
    (tmp_path / "other").mkdir()
    main(
        [
            "compile",
            "-g",
            "B3",
            "--dtype",
            "float32",
            "--no-extension",
            "--selftest",
            "--disable-pass",
            "share-products",
            "-o",
            "other/b3_fft.c",
        ]
    )
    assert sorted(path.name for path in files) == ["b3_fft.c", "b3_fft.h", "b3_fft_selftest.c"]
    assert all(path.read_text() == (tmp_path / "other" / path.name).read_text() for path in files)


def test_compile_keeps_the_file_of_another_group(tmp_path):
    three, four, path = {"generators": [[1, 2, 0]]}, {"generators": [[1, 2, 3, 0]]}, tmp_path / "fft.c"
    sovc.compile(three, path, extension=False)
    sovc.compile(three, path, extension=False)
    before = path.read_text()
    with pytest.raises(sovc.SovcError, match="force"):
        sovc.compile(four, path, extension=False)
    assert path.read_text() == before
    sovc.compile(four, path, extension=False, force=True)
    assert path.read_text() != before


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"no_extension": True}, "extension"), ({"order": "cosets"}, "order"), ({"style": "x"}, "flat")],
)
def test_compile_names_a_wrong_option(tmp_path, options, cause):
    with pytest.raises(sovc.SovcValueError, match=cause):
        sovc.compile("S3", tmp_path / "s3.c", **options)
    assert not list(tmp_path.iterdir())
