"""edge-ocr-export onnx"""

import argparse

from edge_ocr_export.formats.exporting import add_export_arguments, export_graphs

add_arguments = add_export_arguments


def run(args: argparse.Namespace) -> int:
    export_graphs("onnx", args)
    return 0
