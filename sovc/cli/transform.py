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
    options.add_transform_options(parser, of_file=True)
    parser.add_argument("source", metavar="IN", help="the input: a .npy file or a .zarr folder")
    parser.add_argument("target", metavar="OUT", help="the output, ending in .npy or .zarr")
    parser.add_argument("--inverse", action="store_true", help="take a spectrum back to its function")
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
    parser.add_argument("--force", action="store_true", help="replace an OUT that sovc did not write for this group")


def run(arguments: argparse.Namespace) -> int:
    from sovc.disk import transform_file

    own = {name: getattr(arguments, name) for name in ("inverse", "memory", "scheduler", "workers", "force")}
    record = transform_file(
        arguments.group, arguments.source, arguments.target, **own, **options.plan_options(arguments)
    )
    print(f"wrote {arguments.target}: the {record['holds']} on {record['group']}, in the basis {record['basis_id']}")
    return 0
