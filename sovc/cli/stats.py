"""`sovc stats`: the operations of a transform, counted or predicted."""

import argparse
import json

from sovc.cli import options
from sovc.support.errors import SovcValueError


def add_parser(subparsers: options.Subparsers) -> None:
    parser = options.add_command(
        subparsers,
        "stats",
        "count the operations of a transform",
        [
            "sovc stats --group D5",
            "sovc stats --group D5 --compare",
            "sovc stats --group S3..S10 --plot counts.png",
            "sovc stats --group B5 --disable-pass fold-scales --json",
            "sovc stats --group S30 --predict",
        ],
        "Count the operations of the program that 'sovc compile' writes for the same options, and show the published "
        "bound beside them. "
        "An addition or subtraction is one add, and a product with a constant other than 1 or -1 is one mult. "
        "No C compiler is needed.\n\n"
        "--group also takes a range, such as S3..S10, 'GL2(2)..GL2(7)' or S5/S2..S10/S7.",
    )
    options.add_transform_options(parser)
    parser.add_argument(
        "--style", choices=("auto", "flat", "looped"), default="auto", help="the C whose size is shown (default: auto)"
    )
    options.add_disable_pass(parser)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--predict", action="store_true", help="give an upper bound on the counts, without building the program"
    )
    mode.add_argument("--compare", action="store_true", help="count every chain and factorization that the group has")
    output = parser.add_argument_group("output")
    kind = output.add_mutually_exclusive_group()
    kind.add_argument("--json", action="store_true", help="print one JSON object, or a list of them for a range")
    kind.add_argument("--csv", action="store_true", help="print a heading, and a row for each group")
    output.add_argument("--plot", metavar="FILE", help="also draw the counts, as .png, .svg, .pdf or .jpg")
    output.add_argument("--force", action="store_true", help="replace a FILE that sovc did not draw for these groups")


def run(arguments: argparse.Namespace) -> int:
    from sovc.cli.reports import stats_text
    from sovc.cli.reports.figures import compared_figures, counted_figures, predicted_figures
    from sovc.cli.reports.ranges import is_range, resolve_range
    from sovc.cli.reports.stats_plot import plot
    from sovc.names.problem import pose
    from sovc.structures.space import as_space
    from sovc.support.pictures import check_plot_path
    from sovc.support.progress import track

    if arguments.predict and arguments.disabled:
        raise SovcValueError("--predict bounds the program with every pass, so it does not go with --disable-pass")
    if arguments.plot is not None:
        check_plot_path(arguments.plot, force=arguments.force)
    choices = options.choices_of(arguments)
    domains = resolve_range(arguments.group, **choices._asdict())
    if arguments.predict:
        # The largest comes first, so that a refusal does too.
        many = [
            predicted_figures(as_space(domain, "--predict"), arguments.factorization, arguments.irreps)
            for domain in track(domains[::-1], "predicting")
        ][::-1]
    else:
        settings = {key: value for key, value in options.plan_options(arguments).items() if key not in choices._fields}
        problems = [pose(domain, choices, **settings) for domain in domains]
        many = [counted_figures(problem, arguments.style) for problem in track(problems, "counting")]
        if arguments.compare:
            many = [figures | {"compare": compared_figures(problem)} for figures, problem in zip(many, problems)]

    several = is_range(arguments.group)
    if arguments.json:
        print(json.dumps(many if several else many[0], indent=2))
    elif arguments.csv:
        print(stats_text.as_csv([row for figures in many for row in figures.get("compare", [figures])]), end="")
    elif arguments.compare:
        print("\n\n".join(map(stats_text.describe_comparison, many)))
    else:
        print(stats_text.describe_many(many) if several else stats_text.describe_one(many[0]))
    if arguments.plot is not None:
        drawn = [domain.recipe if isinstance(domain.recipe, str) else domain.plan_key for domain in domains]
        plot(many, arguments.plot, f"the counts of {drawn}", arguments.force)
    return 0
