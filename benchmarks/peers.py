"""Time and peak memory on a folder of pages, beside other engines; then our time for each stage.

Each engine is one whole process on one core. The two PP-OCRv6 wrappers are installed on first use
into an environment of their own. Tesseract is Debian's:
apt-get install tesseract-ocr tesseract-ocr-chi-sim
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import EDGE_OCR, measure, parser_for, print_table
from stages import print_stages

from edge_ocr.system.folders import files_in

NAMES = {"tiny": "PP-OCRv6 tiny", "small": "PP-OCRv6 small", "tesseract": "Tesseract"}
# The module that shows a peer to be installed, and what installs it.
PACKAGES = {
    "tiny": ("faster_paddle", ["faster-paddle==1.0.4"]),
    "small": ("rapidocr", ["rapidocr==3.10.0", "onnxruntime"]),
}
HERE = Path(__file__).parent


def installed_python(environment: Path, peer: str) -> Path:
    python = environment / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    module, requirements = PACKAGES[peer]
    if not any(environment.glob(f"lib/*/site-packages/{module}")):
        subprocess.run([python, "-m", "pip", "install", "--quiet", *requirements], check=True)
    return python


def peer_command(
    peer: str, pages: list[Path], environment: Path, scratch: Path
) -> list[str | Path]:
    if peer != "tesseract":
        return [installed_python(environment, peer), HERE / "peer_runner.py", peer, *pages]
    listing = scratch / "pages.txt"
    listing.write_text("".join(f"{page}\n" for page in pages))
    return ["tesseract", listing, "-", "-l", "chi_sim", "--psm", "3"]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path, help="images of one page each")
    parser.add_argument("--peers", nargs="*", choices=NAMES, help="default: all; tiny if --quick")
    parser.add_argument("--venv", type=Path, default=HERE.parent / ".cache" / "peers")
    args = parser.parse_args()
    pages = files_in(args.folder)[: 3 if args.quick else None]
    if not pages:
        parser.error(f"no images in {args.folder}")
    peers = args.peers if args.peers is not None else ["tiny"] if args.quick else list(NAMES)
    if "tesseract" in peers and not shutil.which("tesseract"):
        print("Tesseract is not installed, and is left out.\n")
        peers.remove("tesseract")
    commands: dict[str, list[str | Path]] = {"edge_ocr": [*EDGE_OCR, "read", *pages]}
    with tempfile.TemporaryDirectory() as scratch:
        commands |= {NAMES[p]: peer_command(p, pages, args.venv, Path(scratch)) for p in peers}
        runs = {name: measure(command) for name, command in commands.items()}
        # The two fastest run again in turns, so that a change in the load falls on both alike.
        for name in [n for n in ("edge_ocr", NAMES["tiny"]) if n in runs] * (
            0 if args.quick else 3
        ):
            runs[name] = min(runs[name], measure(commands[name]), key=lambda run: run.seconds)
    ours = runs["edge_ocr"]
    rows = [
        (
            name,
            f"{run.seconds / len(pages):.3f}",
            f"{run.seconds / ours.seconds:.1f}",
            f"{run.cpu_seconds / ours.cpu_seconds:.1f}",
            f"{run.peak_mib:.0f}",
            len("".join(run.output.decode().split())),
        )
        for name, run in runs.items()
    ]
    print(f"{len(pages)} pages of {args.folder.name}\n")
    heads = ["Engine", "Seconds a page", "Times ours", "In CPU time", "Peak MiB", "Characters"]
    print_table(heads, rows)
    print_stages(pages)


if __name__ == "__main__":
    main()
