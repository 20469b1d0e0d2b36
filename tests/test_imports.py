"""Imports between the packages point one way, in the order in which the data flows."""

import ast
import collections
import graphlib
import itertools
from pathlib import Path

import edge_ocr

ROOT = Path(edge_ocr.__file__).parent
PARTS = {path.stem for path in ROOT.iterdir()} - {"__init__"}
# Each may import those before it.
FLOW = ("native", "pack", "find", "recognise", "arrange", "page", "engine", "cli")


def imported_names(file):
    """Those inside functions count too."""
    package = ["edge_ocr", *file.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else []
            module = node.module.split(".") if node.module else []
            yield from ([*start, *module, alias.name] for alias in node.names)


def imports():
    found = collections.defaultdict(set)
    for file in ROOT.rglob("*.py"):
        part = Path(file.relative_to(ROOT).parts[0]).stem
        for top, *names in imported_names(file):
            assert top != "edge_ocr_export", f"{file} imports the training side"
            if top == "edge_ocr" and names and names[0] in PARTS - {part}:
                found[part].add(names[0])
    return found


def test_imports_point_one_way():
    graph = imports()
    assert {"find", "recognise", "arrange"} <= graph["page"]
    for earlier, later in itertools.pairwise(FLOW):
        graph[later].add(earlier)
    order = list(graphlib.TopologicalSorter(graph).static_order())  # its error names any cycle
    assert tuple(part for part in order if part in FLOW) == FLOW
