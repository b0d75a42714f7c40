"""`sovc cache`: show or clear the disk cache."""

import argparse
import json
import os
from typing import Any

from sovc.cli.options import Subparsers, add_command
from sovc.cli.reports.formatting import byte_size
from sovc.support.cache import cache_limit, cache_root, spare_root
from sovc.support.cache_store import Store
from sovc.support.errors import SovcError


def add_parser(subparsers: Subparsers) -> None:
    parser = add_command(
        subparsers,
        "cache",
        "show or clear the cache of planned and compiled transforms",
        ["sovc cache", "sovc cache --json", "sovc cache --clear"],
        "Show or clear the cache of planned and compiled transforms. SOVC_CACHE_DIR moves it, and SOVC_CACHE_LIMIT "
        "bounds its size, as in 500M or 4G. Clearing deletes only sovc's own files, and is safe while sovc runs.",
    )
    parser.add_argument(
        "action", nargs="?", choices=("show", "clear"), default="show", help="what to do (default: show)"
    )
    parser.add_argument("--clear", action="store_true", help="the same as the action clear")
    parser.add_argument("--json", action="store_true", help="print what the cache holds as one JSON object")


def run(arguments: argparse.Namespace) -> int:
    limit = cache_limit()
    main, spare = Store(cache_root()), Store(spare_root())
    stores = [main] if spare.root == main.root or spare.problem() or not spare.folder.exists() else [main, spare]
    if arguments.clear or arguments.action == "clear":
        # The spare goes first, since it is in use just when the main folder cannot be cleared.
        outcomes = [_clear(store) for store in reversed(stores)]
        if not arguments.json:
            print("\n".join(reversed(outcomes)))
            return 0
    report, *spare_reports = (_report(store, limit) for store in stores)
    if arguments.json:
        print(json.dumps({**report, "spare": spare_reports[0] if spare_reports else None}, indent=2))
        return 0
    _print_report("Cache", report)
    for spare_report in spare_reports:
        if spare_report["entries"]:
            _print_report("Spare cache, for when that cannot be used", spare_report)
    return 0


def _clear(store: Store) -> str:
    if problem := store.problem():
        return f"Left {store.root} alone: {problem}."
    before = store.entries()
    store.shrink(-1)
    if (left := store.entries()) and not os.access(store.folder, os.W_OK):
        raise SovcError(f"cannot clear {store.root}: it is read-only")
    removed = [entry for entry in before if entry not in left]
    outcome = f"Removed {_amount(len(removed), sum(entry.size for entry in removed))} from {store.root}."
    return outcome + (f" Kept {len(left)} in use." if left else "")


def _report(store: Store, limit: int) -> dict[str, Any]:
    problem = store.problem()
    entries = [] if problem else store.entries()
    kinds: dict[str, dict[str, int]] = {}
    for entry in sorted(entries, key=lambda entry: entry.name):
        total = kinds.setdefault(entry.name.rpartition("-")[0], {"entries": 0, "bytes": 0})
        total["entries"] += 1
        total["bytes"] += entry.size
    return {
        "path": str(store.root),
        "problem": problem,
        "entries": len(entries),
        "bytes": sum(entry.size for entry in entries),
        "limit": limit,
        "kinds": kinds,
    }


def _print_report(title: str, report: dict[str, Any]) -> None:
    print(f"{title}: {report['path']}")
    if report["problem"]:
        print(f"  not used: {report['problem']}")
        return
    print(f"  {_amount(report['entries'], report['bytes'])}, limit {byte_size(report['limit'])}")
    for kind, total in report["kinds"].items():
        print(f"  {kind}: {_amount(total['entries'], total['bytes'])}")


def _amount(count: int, size: int) -> str:
    return f"{count:,} {'entry' if count == 1 else 'entries'} ({byte_size(size)})"
