"""Copying some of sovc's classes and functions, with everything they use, into the text of one Python module.

So a compiled module runs the same code as `sovc.plan` without importing it. Bundled code must import from sovc only by
`from sovc.… import name`, at the top of its file, and two bundled definitions must not share a name.
"""

import ast
import importlib
import inspect
from collections.abc import Iterable
from graphlib import TopologicalSorter
from typing import Any


class _Module:
    """The top-level statement that binds each name of one of sovc's files."""

    def __init__(self, name: str) -> None:
        source = inspect.getsource(importlib.import_module(name))
        self.lines = source.split("\n")
        self.bindings: dict[str, ast.stmt] = {}
        self.used: set[ast.stmt] = set()
        for statement in ast.parse(source).body:
            if isinstance(statement, ast.FunctionDef | ast.ClassDef):
                self.bindings[statement.name] = statement
            elif isinstance(statement, ast.Import | ast.ImportFrom):
                self.bindings |= {alias.asname or alias.name: statement for alias in statement.names}
            elif isinstance(statement, ast.Assign | ast.AnnAssign):
                self.bindings |= dict.fromkeys(_names(statement, ast.Store), statement)

    def text(self, statement: ast.stmt) -> str:
        first = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", [])])
        return "\n".join(self.lines[first - 1 : statement.end_lineno])

    def imported(self) -> list[str]:
        return [statement.module or "" for statement in self.bindings.values() if isinstance(statement, ast.ImportFrom)]


def bundle(definitions: Iterable[Any]) -> str:
    modules: dict[str, _Module] = {}
    origins: dict[str, str] = {}
    imports: set[str] = set()

    def claim(name: str, origin: str) -> None:
        if origins.setdefault(name, origin) != origin:
            raise AssertionError(f"cannot bundle both {origins[name]} and {origin} as {name}")

    def take(module_name: str, name: str) -> None:
        if module_name not in modules:
            modules[module_name] = _Module(module_name)
        module = modules[module_name]
        statement = module.bindings.get(name)
        if isinstance(statement, ast.ImportFrom) and (statement.module or "").split(".")[0] == "sovc":
            take(statement.module or "", name)
        elif isinstance(statement, ast.Import | ast.ImportFrom):
            (alias,) = (alias for alias in statement.names if name == (alias.asname or alias.name))
            source = f"from {statement.module} " if isinstance(statement, ast.ImportFrom) else ""
            imports.add(line := f"{source}import {ast.unparse(alias)}")
            claim(name, line)
        elif statement is not None and statement not in module.used:
            claim(name, module_name)
            module.used.add(statement)
            for other in _names(statement, ast.Load):
                take(module_name, other)

    for definition in definitions:
        take(definition.__module__, definition.__name__)
    order = TopologicalSorter({name: modules[name].imported() for name in sorted(modules)}).static_order()
    parts = ["\n".join(sorted(imports, key=lambda line: (line.startswith("from"), line)))]
    for module in (modules[name] for name in order if name in modules):
        parts += [module.text(statement) for statement in sorted(module.used, key=lambda used: used.lineno)]
    return "\n\n\n".join(parts)


def _names(statement: ast.stmt, context: type[ast.expr_context]) -> list[str]:
    return [node.id for node in ast.walk(statement) if isinstance(node, ast.Name) and isinstance(node.ctx, context)]
