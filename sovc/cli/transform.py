"""`sovc transform`: from one array on disk to another."""

import argparse

from sovc.cli import options


def add_parser(subparsers: options.Subparsers) -> None:
    parser = options.add_command(
        subparsers,
        "transform",
        "transform an array on disk, which may be larger than memory",
        [
            "sovc transform --group S10 f.npy spectrum.npy",
            "sovc transform --group S13 --memory 8G f.npy spectrum.zarr",
            "sovc transform --group S11 --inverse --scheduler tcp://head:8786 spectrum.npy f.npy",
        ],
        "Transform the last axis of a .npy file or a Zarr array. The output appears only when it is whole, with a "
        "record of its group and basis. If a run is interrupted, the same command goes on from where it stopped.",
    )
    for add in (options.add_group, options.add_chain, options.add_basis, options.add_factorization, options.add_irreps):
        add(parser)
    parser.add_argument("source", metavar="IN", help="the input: a .npy file or a .zarr folder")
    parser.add_argument("target", metavar="OUT", help="the output, ending in .npy or .zarr")
    parser.add_argument("--inverse", action="store_true", help="take a spectrum back to its function")
    parser.add_argument("--dtype", choices=("float64", "float32"), help="the precision (default: that of IN)")
    parser.add_argument(
        "--order",
        choices=("default", "cosets"),
        default="default",
        help="the order of the points; cosets is faster, but may change between releases",
    )
    parser.add_argument(
        "--memory", metavar="SIZE", help="the most memory for a process, as in 8G (default: up to half of what is free)"
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="the address of a dask.distributed scheduler, or threads (the default)"
    )
    parser.add_argument("--workers", type=int, metavar="N", help="the number of threads; -1 is every core (default: 1)")
    options.add_tolerance(parser)
    parser.add_argument("--force", action="store_true", help="replace an OUT that sovc did not write for this group")


def run(arguments: argparse.Namespace) -> int:
    from sovc.disk import transform_file

    same = (
        "inverse",
        "memory",
        "scheduler",
        "workers",
        "dtype",
        "irreps",
        "factorization",
        "order",
        "tolerance",
        "force",
    )
    settings = {name: getattr(arguments, name) for name in same} | options.choices_of(arguments)._asdict()
    record = transform_file(arguments.group, arguments.source, arguments.target, **settings)
    print(f"wrote {arguments.target}: the {record['holds']} on {record['group']}, in the basis {record['basis_id']}")
    return 0
