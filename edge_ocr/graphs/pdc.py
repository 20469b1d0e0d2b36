"""The PDC features of native/network/pdc.h, exactly, in a graph that can neither loop nor branch.

A bitmap is one row of numbers with a frame of paper, so a step along any axis is a shift.
"""

import functools
import math

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.graphs.arithmetic import exceeds, scaled_down, squared
from edge_ocr.graphs.writer import Value, Writer
from edge_ocr.recognise.glyphs import MAX_LEVEL

INK_LEVEL = 32
_SIDE, _GROUPS, _DEPTHS = 64, 8, 2
_ROW = _SIDE + 2
_PIXELS = _ROW * _ROW
_STEPS = (1, _ROW, _ROW + 1, _ROW - 1)  # east, south, south-east and south-west
_AXES = len(_STEPS)
_PIXEL_SHARES = 2 * _SIDE  # in which the enlargement weighs neighbours
_ONE = 1 << 12  # the length of a unit vector


def _bitmap(graph: Writer, square: Value) -> Value:
    side = square.shape[1] or 0
    places = ((2 * np.arange(_SIDE) + 1) * side - _SIDE).clip(0, (side - 1) * _PIXEL_SHARES)
    shares = (_PIXEL_SHARES - np.abs(places[:, None] - np.arange(side) * _PIXEL_SHARES)).clip(0)
    enlarging = graph.matrix(np.pad(shares, ((1, 1), (0, 0))).astype(np.float32))
    for _ in range(2):
        square = graph.transpose(graph.dense(square, enlarging))
    return exceeds(graph, graph.reshape(square, _PIXELS), INK_LEVEL * _PIXEL_SHARES**2 - 1)


def _ink_ahead(graph: Writer, bitmap: Value, step: int) -> Value:
    """How many pixels of ink there are in a row from each one. Each round doubles the reach."""
    runs, reach = bitmap, 1
    while reach < _SIDE:
        before, after = max(-reach * step, 0), max(reach * step, 0)
        further = graph.pad(graph.part(runs, after, _PIXELS - before), before, after)
        unbroken = graph.binary("maximum", graph.binary("subtract", runs, reach - 1), 0)
        runs = graph.binary("add", runs, graph.binary("multiply", further, unbroken))
        reach *= 2
    return runs


def _directions(graph: Writer, bitmap: Value) -> Value:
    """Batch by axes by pixels: the unit vector of the four runs of ink through each pixel."""
    runs = []
    for step in _STEPS:
        both_ways = (_ink_ahead(graph, bitmap, way) for way in (step, -step))
        runs.append(graph.binary("subtract", graph.binary("add", *both_ways), bitmap))
    lengths = graph.reshape(graph.join(runs), _AXES, _PIXELS)
    energies = graph.integers(graph.reduce("sum", squared(graph, lengths), 1))
    # A table, since float32 would round some of these roots and quotients the other way.
    gains = [_ONE**2 // math.isqrt(max(energy, 1) << 16) for energy in range(_AXES * _SIDE**2 + 1)]
    gain = graph.reals(graph.look_up(np.array(gains, np.int32), energies))
    return scaled_down(graph, graph.binary("multiply", lengths, gain), 1 / 16)


def _scan_lines(axis: int) -> Array:
    """The pixels of each line along an axis. Short lines are filled up with a pixel of paper."""
    diagonal = axis >= 2
    line, along = np.mgrid[: 2 * _SIDE if diagonal else _SIDE, :_SIDE]
    x, y = (line, along) if axis == 1 else (along, line)
    if diagonal:
        x, y = along + line - (_SIDE - 1), along
        x = _SIDE - 1 - x if axis == 3 else x
    return np.where((x >= 0) & (x < _SIDE), (y + 1) * _ROW + x + 1, 0).astype(np.int32)


def _front_edges(graph: Writer, lines: Value, backwards: bool) -> list[Value]:
    """For each depth, 1 where a scan of each line enters ink for that time."""
    rising, counting = np.eye(_SIDE) - np.eye(_SIDE, k=-1), np.tri(_SIDE)
    rises, counts = (
        graph.matrix((m.T if backwards else m).astype(np.int8)) for m in (rising, counting)
    )
    edges = graph.binary("maximum", graph.dense(lines, rises), 0)
    numbers = graph.binary("multiply", graph.dense(edges, counts), edges)
    misses = (graph.binary("subtract", numbers, depth + 1) for depth in range(_DEPTHS))
    return [exceeds(graph, 1, squared(graph, miss)) for miss in misses]


def _scans(graph: Writer, bitmap: Value, directions: Value, axis: int) -> list[Value]:
    """Batch by axes by groups by 1, for each of the two ways along an axis and each depth."""
    pixels = _scan_lines(axis)
    grouped, in_group = pixels.size // _GROUPS, len(pixels) // _GROUPS
    # The bitmap goes with the directions, so that the file holds the table of pixels once.
    both = graph.join([graph.reshape(directions, _AXES * _PIXELS), bitmap])
    taken = graph.take(graph.reshape(both, _AXES + 1, _PIXELS), pixels.ravel())
    part = functools.partial(graph.part, graph.reshape(taken, (_AXES + 1) * pixels.size))
    vectors = graph.reshape(part(0, _AXES * pixels.size), _AXES, _GROUPS, grouped)
    lines = graph.reshape(part(_AXES * pixels.size, (_AXES + 1) * pixels.size), *pixels.shape)
    means = []
    for edges in (*_front_edges(graph, lines, False), *_front_edges(graph, lines, True)):
        met = graph.binary("multiply", vectors, graph.reshape(edges, 1, _GROUPS, grouped))
        means.append(scaled_down(graph, graph.reduce("sum", met), MAX_LEVEL / (in_group * _ONE)))
    return means


def pdc_features(graph: Writer, square: Value) -> Value:
    """From batch by side by side to batch by scans by groups by (depths by axes), all reals."""
    bitmap = _bitmap(graph, square)
    directions = _directions(graph, bitmap)
    means = [mean for axis in range(_AXES) for mean in _scans(graph, bitmap, directions, axis)]
    # They come by direction, group, the scan's axis, its way and depth.
    sides = _AXES, _GROUPS, _AXES, 2, _DEPTHS
    order = np.arange(math.prod(sides), dtype=np.int32).reshape(sides).transpose(3, 2, 1, 4, 0)
    features = graph.take(graph.reshape(graph.join(means), order.size), order.ravel())
    capped = graph.binary("minimum", features, MAX_LEVEL)
    return graph.reshape(capped, 2 * _AXES, _GROUPS, _DEPTHS * _AXES)
