"""From process start to the text of one short line, against importing numpy and Pillow."""

import statistics
import sys
import tempfile
from pathlib import Path

from measure import EDGE_OCR, measure, parser_for, print_table
from samples import saved, short_line


def main() -> None:
    args = parser_for(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        line = str(saved(short_line(), Path(folder, "line.png")))
        library = f"import edge_ocr; print(edge_ocr.read({line!r}).text)"
        commands = {
            "import numpy, PIL.Image": [sys.executable, "-c", "import numpy, PIL.Image"],
            "edge-ocr read": [*EDGE_OCR, "read", line],
            "edge-ocr read --layout line": [*EDGE_OCR, "read", line, "--layout", "line"],
            "edge_ocr.read": [sys.executable, "-c", library],
        }
        # In turns, so that a change in the machine's load falls on all alike.
        rounds = [list(map(measure, commands.values())) for _ in range(5 if args.quick else 30)]
    wall = [statistics.median(run.seconds for run in runs) for runs in zip(*rounds, strict=True)]
    cpu = [statistics.median(run.cpu_seconds for run in runs) for runs in zip(*rounds, strict=True)]
    rows = [
        (name, f"{1e3 * wall[at]:.0f}", f"{wall[at] / wall[0]:.2f}", f"{cpu[at] / cpu[0]:.2f}")
        for at, name in enumerate(commands)
    ]
    print_table(["Command", "Median ms", "Ratio", "Ratio of CPU time"], rows)
    print("text:", rounds[0][1].output.decode().strip())


if __name__ == "__main__":
    main()
