"""Every `python`, `sh` and `console` block of the README and docs/ runs, and every relative link leads somewhere.

A page's blocks run in order in a temporary folder, which starts with copies of docs/, examples/ and generated/. Python
blocks share their variables, and all blocks share the files. A `console` block must show what its commands print, with
"..." for lines that are left out. Commands that would install something or run the tests
are replaced by stand-ins: make does a dry run of its target, and the extras named to pip must exist.
"""

import importlib.util
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```(\S*) *\n(.*?)^\1``` *$", re.DOTALL | re.MULTILINE)
NOT_RUN = {"", "text", "c", "cpp", "json", "bibtex", "csv", "toml"}
SIGNS_OF_MODULES = {
    "torch": r"\btorch\b",
    "jax": r"\bjax\b",
    "dask": r"\bdask\b",
    "scipy": r"\bscipy\b|as_linear_operator",
    "matplotlib": r"\bmatplotlib\b|--plot\b|\.plot\(",
    "pandas": r"\bpandas\b",
}
OPTIONAL_TOOLS = ["make", "c++", "g++", "gcc", "clang", "dot"]

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks_of(page):
    """The language, first line number and code of each block that runs."""
    text, blocks = page.read_text(encoding="utf-8"), []
    for match in FENCE.finditer(text):
        indent, language, code = match.groups()
        if language not in NOT_RUN:
            assert language in ("python", "sh", "console"), f"{page.name}: a block marked {language} would not be run"
            blocks.append((language, text.count("\n", 0, match.start(3)) + 1, re.sub(f"(?m)^{indent}", "", code)))
    assert not re.search(r"(?m)^ *```", FENCE.sub("", text)), f"{page.name} has a fence that is not closed"
    return blocks


def check_transcript(transcript, place):
    for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", transcript):
        printed = subprocess.run(["bash", "-ec", command], stdout=subprocess.PIPE, text=True, check=True).stdout
        pattern = "".join("(?:.*\n)*" if line == "..." else re.escape(line) + "\n" for line in shown.splitlines())
        if not re.fullmatch(pattern, printed):
            sys.exit(f"{place}: {command} prints something else:\n{printed}")


def run_blocks(page):
    sys.path.insert(0, "")
    variables = {"__name__": "__main__"}
    for language, line, code in blocks_of(page):
        if language == "python":
            importlib.invalidate_caches()
            exec(compile("\n" * (line - 1) + code, str(page), "exec"), variables)
        elif language == "console":
            check_transcript(code, f"{page}:{line}")
        elif subprocess.run(["bash", "-exc", code], stdin=subprocess.DEVNULL).returncode:
            sys.exit(f"{page}:{line}: this block failed")


def write_commands(folder, installs):
    python, log = shlex.quote(sys.executable), shlex.quote(str(installs))
    record = f'echo "$*" >> {log}'
    interpreter = f'case "$1 $2" in "-m pip") {record} ;; "-m venv" | "-m pytest") ;; *) exec {python} "$@" ;; esac'
    commands = {
        "sovc": f'exec {python} -m sovc "$@"',
        "python": interpreter,
        "python3": interpreter,
        "pip": record,
        "pytest": "",
        "activate": "",
        "make": f'exec {shlex.join([shutil.which("make") or "false", "--dry-run", "-C", str(ROOT)])} "$@"',
    }
    folder.mkdir(parents=True)
    for name, body in commands.items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o700)


def skip_what_is_absent(blocks):
    code = re.sub(r".*\bpip install\b.*|#.*", "", "\n".join(code for _, _, code in blocks))
    for module, sign in SIGNS_OF_MODULES.items():
        if re.search(sign, code) and importlib.util.find_spec(module) is None:
            pytest.skip(f"this page needs {module}")
    for tool in OPTIONAL_TOOLS:
        if re.search(rf"(?m)^{re.escape(tool)}\s", code) and shutil.which(tool) is None:
            pytest.skip(f"this page needs {tool}")


def check_page(page, folder):
    skip_what_is_absent(blocks_of(page))
    for name in ("docs", "examples", "generated"):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name)
    commands, installs = folder / ".venv" / "bin", folder / ".venv" / "installs"
    write_commands(commands, installs)
    installs.touch()
    environment = {**os.environ, "PATH": f"{commands}{os.pathsep}{os.environ['PATH']}", "MPLBACKEND": "Agg"}
    result = subprocess.run(
        [sys.executable, __file__, page], cwd=folder, env=environment, capture_output=True, text=True, timeout=900
    )
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-4000:]
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    for named in re.findall(r"\[(.*?)\]", installs.read_text()):
        assert set(named.split(",")) <= set(extras), f"no such extra: {named}"


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"(?m)^#+ +(.*?) *$", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)[^)]*\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        is_found = target.exists() and (not anchor or target.suffix != ".md" or anchor in anchors(target))
        if not is_found and not re.match(r"[a-z]+:", link):
            broken.append(link)
    return broken


@each_page
def test_every_block_runs(page, tmp_path):
    check_page(page, tmp_path)


@each_page
def test_every_relative_link_leads_somewhere(page):
    assert broken_links(page) == []


@pytest.mark.parametrize(
    "text, message",
    [
        ("```python\nx = 1\n```\n\n```python\nassert x == 2\n```", r"line 6(?s:.*)AssertionError"),
        ("```sh\nfalse\ntrue\n```", "page.md:2: this block failed"),
        ("```sh\nmake no-such-target\n```", "this block failed"),
        ('```sh\npython -m pip install ".[plot,plots]"\n```', "no such extra"),
        ("```console\n$ seq 4\n1\n...\n4\n$ echo 1\n2\n```", "echo 1 prints something else"),
        ("```bash\ntrue\n```", "would not be run"),
        ("```python\npass", "not closed"),
    ],
)
def test_a_faulty_page_fails(tmp_path, text, message):
    (tmp_path / "page.md").write_text(text)
    with pytest.raises(AssertionError, match=message):
        check_page(tmp_path / "page.md", tmp_path)


def test_broken_links_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("## The `end`\n[a](page.md#the-end) [b](#start) ![c](gone.png) [d](https://example.org) `[e](f)`")
    assert broken_links(page) == ["#start", "gone.png"]


@pytest.mark.parametrize("name", ["sovc", "sovc.rankings", "sovc.torch", "sovc.jax"])
def test_the_api_reference_describes_every_public_name_and_argument(name):
    if name in ("sovc.torch", "sovc.jax"):
        pytest.importorskip(name.removeprefix("sovc."))
    module, listed = importlib.import_module(name), re.findall(r"::: (\S+)", prose(ROOT / "docs" / "api.md"))
    for public in set(module.__all__) - {"__version__"}:
        assert name in listed or f"{name}.{public}" in listed
        value = getattr(module, public)
        methods = [each for key, each in inspect.getmembers(value, inspect.isfunction) if not key.startswith("_")]
        for each in [value, *methods]:
            if each.__module__.startswith("sovc") and each.__name__ != "named" and "extra" not in each.__name__:
                assert each.__doc__, each
                arguments = set(inspect.signature(each).parameters) - {"self"} if inspect.isfunction(each) else ()
                assert [key for key in arguments if not re.search(rf"(?m)^ *\**{key}: ", each.__doc__)] == [], each


if __name__ == "__main__":
    run_blocks(Path(sys.argv[1]))
