"""`edge-ocr info`: what this installation has, and what it would use."""

import argparse
import importlib.util
import platform

import numpy as np
import PIL

from edge_ocr import __version__
from edge_ocr.cli.options import add_profile_argument
from edge_ocr.errors import PackError
from edge_ocr.native.dispatch import instruction_set
from edge_ocr.pack import LANGUAGES, Pack, load_pack, shipped_pack
from edge_ocr.profiles import load_profile
from edge_ocr.recognise.recogniser import Recogniser, Settings
from edge_ocr.system.machine import usable_cores

_EXTRAS = {
    "pdf": "pypdf",
    "heic": "pillow_heif",
    "office": "docx",
    "onnx": "onnxruntime",
    "tflite": "ai_edge_litert",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--pack", metavar="FILE", help="describe this pack, not the shipped ones")
    add_profile_argument(parser)


def run(args: argparse.Namespace) -> int:
    profile = load_profile(args.profile)
    rows = [
        ("edge-ocr", __version__),
        (
            "Python",
            f"{platform.python_version()}, numpy {np.__version__}, Pillow {PIL.__version__}",
        ),
        ("machine", f"{platform.machine()}, {usable_cores()} usable cores"),
        ("kernels", instruction_set()),
        ("profile", profile.name + ("" if args.profile else " (chosen from the machine)")),
        (
            "budget",
            f"{profile.memory_mib:,} MiB, threads {min(profile.threads, usable_cores())},"
            f" effort {profile.effort}",
        ),
        (
            "limits",
            f"{profile.max_pixels:,} pixels a page; {profile.max_pages:,} pages and"
            f" {profile.max_file_mib:,} MiB a file",
        ),
    ]
    settings = Settings(effort=profile.effort)
    if args.pack:
        rows.append(("pack", _describe(load_pack(args.pack), settings)))
    for language in () if args.pack else LANGUAGES:
        try:
            rows.append(("pack", _describe(load_pack(shipped_pack(language)), settings)))
        except PackError as error:
            rows.append(("pack", str(error)))
    installed = [extra for extra, module in _EXTRAS.items() if importlib.util.find_spec(module)]
    rows.append(("extras", ", ".join(installed) or "none"))
    for label, value in rows:
        print(f"{label:<10}{value}")
    return 0


def _describe(pack: Pack, settings: Settings) -> str:
    name = pack.name if pack.name == pack.language else f"{pack.name} ({pack.language})"
    return (
        f"{name}: {pack.size:,} bytes, {len(pack.characters):,} characters,"
        f" {Recogniser(pack, settings).backend.scratch_size:,} bytes of scratch memory a thread"
    )
