"""What the commands share: the look of their help, and the options that choose a transform."""

import argparse
import ast
import re
import sys
import textwrap
from collections.abc import Hashable, Sequence
from typing import Any, NoReturn, TypeAlias

from sovc.names.problem import Problem, resolve
from sovc.structures.domain import BASES, Choices
from sovc.support.errors import suggest

Subparsers: TypeAlias = "argparse._SubParsersAction[Any]"


class Parser(argparse.ArgumentParser):
    """A parser with short errors, and no abbreviations: a new option must not break a script."""

    _words: Sequence[str] = ()

    def __init__(self, **settings: Any) -> None:
        super().__init__(**{"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False, **settings})

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """No command takes further words, and each knows best which of its options was meant."""
        self._words = sys.argv[1:] if args is None else list(args)
        namespace, extras = super().parse_known_args(args, namespace)
        if extras:
            self.error(f"unrecognized arguments: {' '.join(extras)}")
        return namespace, extras

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            choices = [str(choice) for choice in action.choices]
            known = ", ".join(map(repr, choices))
            raise argparse.ArgumentError(
                action, f"invalid choice: {value!r} (choose from {known}){suggest(value, choices)}"
            )

    def error(self, message: str) -> NoReturn:
        options = [option for action in self._actions for option in action.option_strings]
        typed = [word.partition("=")[0] for word in self._words if word.startswith("--") and word != "--"]
        unknown = [word for word in typed if word not in options]
        if unknown and message.startswith(("unrecognized", "the following arguments")):
            message += suggest(unknown[0], options)
        self.exit(2, f"sovc: error: {message}\nSee '{self.prog} --help'.\n")


def examples_epilog(examples: Sequence[str]) -> str:
    return "examples:\n" + "\n".join(f"  {example}" for example in examples)


def add_command(
    subparsers: Subparsers, name: str, summary: str, examples: Sequence[str], description: str | None = None
) -> argparse.ArgumentParser:
    """Add a command. `summary` is its line in `sovc --help`, and `examples` are whole command lines."""
    text = description or f"{summary[0].upper()}{summary[1:].rstrip('.')}."
    paragraphs = (textwrap.fill(" ".join(paragraph.split()), 78) for paragraph in text.split("\n\n"))
    return subparsers.add_parser(
        name, help=summary, description="\n\n".join(paragraphs), epilog=examples_epilog(examples)
    )


def add_transform_options(parser: argparse.ArgumentParser, needs_group: bool = True, of_file: bool = False) -> None:
    """Add --group and the other arguments of `sovc.plan`. With `of_file`, the default precision is a file's."""
    parser.add_argument(
        "-g",
        "--group",
        required=needs_group,
        help="a name such as S5, B4, D5 (the Weyl group; dihedral is Dih5), 'GL2(5)', C12, S3xC4 or S10/S7, "
        "an algebra such as 'TL(8, delta=3)', or the path of a JSON group file",
    )
    parser.add_argument(
        "--chain",
        default="standard",
        help="the chain of subgroups, which fixes the basis: standard (the default), or another that the group has, "
        "such as wreath for Dn and borel for GLn(q)",
    )
    parser.add_argument(
        "--basis",
        choices=BASES,
        default="default",
        help="the basis of the matrices: the default is the closed form, for a name that has one; numerical is "
        "computed along a chain of subgroups; seminormal has rational entries, and is not unitary",
    )
    parser.add_argument("--real", action="store_true", help="use real matrices, so that real data has a real spectrum")
    parser.add_argument(
        "--modulus", type=int, metavar="P", help="compute without rounding, modulo this prime below 2^62"
    )
    parser.add_argument(
        "--factorization",
        choices=("best", "fewest", "paper"),
        default="best",
        help="how the work is arranged: best (the default) balances operations and speed, fewest saves more "
        "multiplications but runs more slowly, and paper is the published algorithm",
    )
    parser.add_argument(
        "--dtype",
        choices=("float64", "float32"),
        default=None if of_file else "float64",
        help=f"the precision (default: {'that of IN' if of_file else 'float64'})",
    )
    meaning = "the largest relative error of a round trip to accept (default: 1e-6 in float64, 1e-3 in float32)"
    parser.add_argument("--tolerance", type=float, metavar="ERROR", help=meaning)
    parser.add_argument(
        "--irreps",
        nargs="+",
        action=_ExtendLabels,
        type=parse_labels,
        metavar="LABEL",
        help="compute only the blocks with these labels or names, as in --irreps '(4,1)' sign (default: all)",
    )


def add_disable_pass(parser: argparse.ArgumentParser) -> None:
    """`arguments.disabled` is a list of names, which the compiler checks."""
    parser.add_argument(
        "--disable-pass",
        dest="disabled",
        action="extend",
        type=lambda names: [name.strip() for name in names.split(",")],
        default=[],
        metavar="PASS",
        help="leave out an optimisation pass that 'sovc stats' lists; may be repeated",
    )


def plan_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those of a command's options that are arguments of `resolve`."""
    names = (*Choices._fields, "factorization", "irreps", "dtype", "effort", "order", "tolerance", "disabled")
    return {name: value for name, value in vars(arguments).items() if name in names and name != "exact"}


def problem_of(arguments: argparse.Namespace) -> Problem:
    return resolve(arguments.group, **plan_options(arguments))


def choices_of(arguments: argparse.Namespace) -> Choices:
    """The options that decide what the transform is. No command works over the rationals."""
    return Choices(arguments.chain, arguments.basis, arguments.real, modulus=arguments.modulus)


def parse_labels(text: str) -> list[Hashable]:
    """Read one label, or several with commas between them, spelt as in Python. `(5)` means `(5,)`.

    Text that is no Python, such as `sign` or `k=3`, is the name of an irreducible, and so is `[4,1]`.
    """
    if re.fullmatch(r"\[[0-9][0-9, ]*\]|\{.*:.*\}|[12]?[A-Z][0-9]*[gu]?'{0,2}", text.strip()):
        return [text.strip()]
    spelling = re.sub(r"\(\s*(-?\d+)\s*\)", r"(\1,)", text)
    try:
        labels = ast.literal_eval(f"[{spelling}]")
        if len(labels) == 1 and isinstance(labels[0], list):
            labels = labels[0]
        if isinstance(labels, list) and labels:
            return [_as_label(label) for label in labels]
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        if re.search(r"[A-Za-z|^]|\][-+]$", text) and not re.search(r"(?<![\w'])['\"]|True|False|None", text):
            return [text]
    raise argparse.ArgumentTypeError(
        f"cannot read {text[:60]!r} as labels; write them as 'sovc plan' does, such as '(4,1)' or '((2,),(1,1))'"
    )


def _as_label(value: object) -> Hashable:
    if isinstance(value, list | tuple):
        return tuple(_as_label(part) for part in value)
    if isinstance(value, int | str) and not isinstance(value, bool):
        return value
    raise ValueError("a label is made of integers and strings")


class _ExtendLabels(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, values: Any, option: str | None = None
    ) -> None:
        earlier = getattr(namespace, self.dest) or []
        setattr(namespace, self.dest, earlier + [label for labels in values for label in labels])
