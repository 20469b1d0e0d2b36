"""edge-ocr-export experiment"""

import argparse
import importlib

EXPERIMENTS = (
    "gabor-lda-mce",
    "pdc-kl-font-context",
    "emd-font-recognition",
    "dft-segmentation",
    "stroke-window",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    experiments = parser.add_subparsers(metavar="NAME", required=True)
    for name in EXPERIMENTS:
        module = importlib.import_module(f"edge_ocr_export.experiments.{name.replace('-', '_')}")
        experiment = experiments.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(experiment)
        experiment.set_defaults(experiment=module.run)


def run(args: argparse.Namespace) -> int:
    return int(args.experiment(args))
