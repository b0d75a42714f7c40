"""`sovc plan`: how a transform is put together."""

import argparse
import json

from sovc.cli import options
from sovc.support.errors import SovcValueError


def add_parser(subparsers: options.Subparsers) -> None:
    parser = options.add_command(
        subparsers,
        "plan",
        "show the irreducibles, and how the transform is put together",
        [
            "sovc plan --group D5",
            "sovc plan --group S5xC1000",
            "sovc plan --group S5 --dot | dot -Tsvg -o s5.svg",
            "sovc plan --group mine.json --json > pinned.json",
        ],
        "Show how a transform is put together. A plan that is made of smaller ones, such as that of a direct product, "
        "is shown as a table of its parts, each with its algorithm and its operations.\n\n"
        "For a plan that climbs a chain of subgroups, it shows the subgroups and their irreducibles. For each "
        "subgroup it then shows the coset representatives, and the steps that sum over them with their predicted "
        "costs.",
    )
    options.add_transform_options(parser)
    kind = parser.add_argument_group("output").add_mutually_exclusive_group()
    kind.add_argument("--all", action="store_true", help="do not cut long lists of irreducibles and words short")
    kind.add_argument("--dot", action="store_true", help="print how the irreducibles branch, as a Graphviz graph")
    kind.add_argument("--json", action="store_true", help="print a group file that pins the chain, and so the basis")


def run(arguments: argparse.Namespace) -> int:
    from sovc.cli.reports.bratteli import bratteli_dot
    from sovc.cli.reports.plan_table import describe_composed
    from sovc.cli.reports.plan_text import describe_plan
    from sovc.compiler import solve
    from sovc.names.files.recognition import group_file
    from sovc.names.lookup import find_domain
    from sovc.structures.space import Space, as_space

    if arguments.json and arguments.irreps is not None:
        raise SovcValueError("a group file has no place for --irreps; give them when you use the file")
    domain = find_domain(arguments.group, **options.choices_of(arguments)._asdict())
    if arguments.json:
        file = group_file(domain) if domain.group and isinstance(domain, Space) else domain.recipe
        if not isinstance(file, dict):
            raise SovcValueError(
                f"{domain.name} needs no group file: its name and options fix its basis. If it has a numerical basis,"
                " --basis numerical prints the generators of its chain"
            )
        keys = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in file.items())
        print("{", ",\n".join(keys), "}", sep="\n")
    elif arguments.dot:
        print(bratteli_dot(as_space(domain, "--dot"), arguments.irreps))
    elif isinstance(domain, Space):
        print(describe_plan(domain, arguments.factorization, arguments.irreps, arguments.all))
    else:
        print(describe_composed(solve(options.problem_of(arguments)), arguments.all))
    return 0
