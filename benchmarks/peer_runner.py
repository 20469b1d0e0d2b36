"""Read pages with one of the other engines. It runs in their environment, not in ours."""

import sys
from pathlib import Path


def main() -> None:
    peer, *pages = sys.argv[1:]
    if peer == "tiny":
        from faster_paddle import OcrEngine

        tiny = OcrEngine(model_size="tiny", threads=1)
        for page in pages:
            print(tiny.ocr(Path(page).read_bytes())["text"])
    else:
        from rapidocr import RapidOCR

        one_thread = {
            f"EngineConfig.onnxruntime.{kind}_op_num_threads": 1 for kind in ("intra", "inter")
        }
        small = RapidOCR(params={"Global.use_cls": False, **one_thread})
        for page in pages:
            print("\n".join(small(page).txts or ()))


if __name__ == "__main__":
    main()
