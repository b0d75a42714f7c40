"""`sovc compile`: write a transform as C with its Python module, or as a listing."""

import argparse

from sovc.cli.options import Subparsers, add_command, add_disable_pass, add_transform_options, problem_of
from sovc.names.problem import EFFORTS


def add_parser(subparsers: Subparsers) -> None:
    parser = add_command(
        subparsers,
        "compile",
        "write a transform as C, with a Python module",
        [
            "sovc compile --group D5 -o d5_fft.c",
            "sovc compile --group S4 --style flat --no-extension --selftest -o s4_fft.c",
            "sovc compile --group S8 --irreps '(8,)' '(7,1)' --dtype float32 -o first_order.c",
            "sovc compile --group D5 -o d5.slp",
        ],
        "Write the Fourier transform on a group, and its inverse, as C99. For -o NAME.c, the files are NAME.c, NAME.h "
        "and the importable module NAME, side by side. The module needs NumPy and cffi, and not sovc."
        "\n\nFor -o NAME.slp, write the forward transform as a listing with one operation a line.",
    )
    add_transform_options(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="a .c or .slp file (default: named after the group, as in d5_fft.c)"
    )
    parser.add_argument(
        "--style",
        choices=("auto", "flat", "looped"),
        default="auto",
        help="the form of the C: flat has no loops, and looped is vectorised and far shorter; auto (the default) is "
        "flat for tiny groups",
    )
    parser.add_argument(
        "--effort",
        choices=EFFORTS,
        default="estimate",
        help="how the loops are laid out: estimate (the default) uses a cost model, and measure times several layouts "
        "on this machine",
    )
    parser.add_argument("--no-extension", action="store_true", help="write no Python module; this needs no C compiler")
    parser.add_argument("--selftest", action="store_true", help="also write NAME_selftest.c, which checks a build")
    parser.add_argument("--force", action="store_true", help="replace files that sovc did not write for this group")
    add_disable_pass(parser)


def run(arguments: argparse.Namespace) -> int:
    from sovc.cli.standalone.outputs import Outputs, compile_files

    outputs = Outputs(
        arguments.output, arguments.style, not arguments.no_extension, arguments.selftest, arguments.force
    )
    solution, files = compile_files(problem_of(arguments), outputs, arguments.group)
    counts = solution.counts()
    print(solution.domain.describe())
    print(f"forward: {counts.adds:,} adds and {counts.mults:,} mults")
    for path in files:
        print(f"wrote {path}")
    return 0
