"""The `edge-ocr-tesseract` command, for programs that were written to call Tesseract."""

import argparse
from collections.abc import Sequence

from edge_ocr import __version__
from edge_ocr.cli import run_command
from edge_ocr.cli.tesseract.arguments import LANGUAGES, parse

# Callers choose their arguments by the first number printed, so it is that of the interface.
_VERSION = f"tesseract 5.3.0 compatible, by edge-ocr {__version__}"
_USAGE = f"""\
usage: edge-ocr-tesseract IMAGE|LIST|stdin OUTPUT_BASE|stdout [OPTION...] [CONFIG...]
       edge-ocr-tesseract --help | --version | --list-langs

  -l LANG[+LANG]  {", ".join(LANGUAGES)}
  --psm N         0 orientation only; 1, 3, 11, 12 a page; 4, 6 one column; 5 vertical text;
                  7, 8, 9, 13 one line; 10 one character
  --dpi N         the image's resolution
  -c NAME=VALUE   tessedit_char_whitelist, tessedit_char_blacklist, tessedit_page_number,
                  page_separator, textonly_pdf, edge_ocr_pack, edge_ocr_profile
  CONFIG          txt, tsv, hocr, alto, pdf, makebox, digits, or a file of settings

Tesseract's other options and settings are accepted, and change nothing."""


def main(argv: Sequence[str] | None = None) -> int:
    return run_command(lambda words: argparse.Namespace(run=_run, words=words), argv)


def _run(args: argparse.Namespace) -> int:
    words = args.words
    if not words or any(word == "-h" or word.startswith("--help") for word in words):
        print(_USAGE)
    elif {"-v", "--version"} & set(words):
        print(_VERSION)
    elif "--list-langs" in words:
        print(f"List of available languages ({len(LANGUAGES)}):", *LANGUAGES, sep="\n")
    else:
        call = parse(words)
        from edge_ocr.cli.tesseract.reading import carry_out  # numpy is slow to load

        carry_out(call)
    return 0
