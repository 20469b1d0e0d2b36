"""The kernels' integer arithmetic, on a graph's reals. float32 is exact up to 2^24."""

from edge_ocr.graphs.writer import Operand, Value, Writer


def clamp(graph: Writer, reals: Value, low: Operand, high: Operand) -> Value:
    return graph.binary("minimum", graph.binary("maximum", reals, low), high)


def exceeds(graph: Writer, first: Operand, second: Operand) -> Value:
    """1 where one whole number is greater than another, and 0 elsewhere."""
    return clamp(graph, graph.binary("subtract", first, second), 0, 1)


def scaled_down(graph: Writer, reals: Value, factor: Operand) -> Value:
    """The product, rounded down."""
    return graph.unary("floor", graph.binary("multiply", reals, factor))


def squared(graph: Writer, reals: Value) -> Value:
    return graph.binary("multiply", reals, reals)


def whole_root(graph: Writer, reals: Value, factor: int = 1) -> Value:
    """The half keeps an approximate root of a square from falling below the whole number."""
    nudged = graph.binary("add", graph.binary("multiply", reals, factor), 0.5)
    return graph.unary("floor", graph.unary("sqrt", nudged))
