"""edge-ocr-export c-tables"""

import argparse

from edge_ocr.pack import load_pack
from edge_ocr_export.formats.c_tables import c_files
from edge_ocr_export.formats.exporting import add_export_arguments, write_files

add_arguments = add_export_arguments


def run(args: argparse.Namespace) -> int:
    write_files(args.output, c_files(load_pack(args.pack)))
    return 0
