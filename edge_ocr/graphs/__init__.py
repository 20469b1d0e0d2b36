"""A pack's models as ONNX and TFLite graphs: to export, and to read pages through.

`models` defines each graph once, from `layers` and `matching`, against the `Writer` that
`onnx_writer` and `tflite_writer` implement.
Nothing here is imported unless one of the two formats is asked for.
"""

import contextlib
from collections.abc import Iterator

from edge_ocr.errors import UsageError
from edge_ocr.graphs.writer import Writer


@contextlib.contextmanager
def needing_extra(extra: str) -> Iterator[None]:
    """Turn a failed import into advice. Each format's extra has its name."""
    try:
        yield
    except ImportError as error:
        cause = f"cannot import {error.name}" if error.name else str(error)
        raise UsageError(f"{cause}: install edge-ocr[{extra}]") from None


def new_writer(graph_format: str) -> Writer:
    with needing_extra(graph_format):
        if graph_format == "onnx":
            from edge_ocr.graphs.onnx_writer import OnnxWriter

            return OnnxWriter()
        from edge_ocr.graphs.tflite_writer import TfliteWriter

        return TfliteWriter()
