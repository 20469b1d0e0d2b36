"""The training side's command line. Each command is a module that is imported when it is called."""

import argparse
import importlib
import sys
from collections.abc import Sequence

from edge_ocr.errors import EdgeOcrError, UsageError

COMMANDS = {
    "train": "train a pack from a recipe",
    "samples": "show a sheet of the lines or scenes that a recipe trains on",
    "report": "score a pack on faces that it was not trained on",
    "experiment": "rerun one of the published methods' experiments",
    "evaluate": "score a pack on your own labelled images",
    "onnx": "export a pack's models as ONNX",
    "tflite": "export a pack's models as TFLite",
    "c-tables": "export a pack as constant C tables",
}
EXTRAS = {"torch": "train"}


def _run(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="edge-ocr-export", description="Train and export packs.")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")
        if list(arguments[:1]) == [name]:
            module = importlib.import_module(f"edge_ocr_export.commands.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    args = parser.parse_args(arguments)
    return int(args.run(args))


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        return _run(sys.argv[1:] if arguments is None else arguments)
    except ModuleNotFoundError as error:
        extra = EXTRAS.get(error.name or "", "export")
        message, status = f"{error.name} is missing: install edge-ocr[{extra}]", 2
    except EdgeOcrError as error:
        message, status = str(error), 2 if isinstance(error, UsageError) else 1
    except OSError as error:
        message, status = f"{error.filename or 'error'}: {error.strerror or error}", 1
    except KeyboardInterrupt:
        message, status = "stopped; the same command carries on from here", 130
    print(f"edge-ocr-export: {message}", file=sys.stderr)
    return status
