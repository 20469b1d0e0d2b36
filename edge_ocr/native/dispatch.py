"""The table of hot loops for each instruction set that runs on this CPU."""

from edge_ocr.native import instruction_set, instruction_sets, kernel

__all__ = ["instruction_set", "instruction_sets", "ops_table"]

_ops_at = kernel("eocr_ops_at", "int", "ptr")


def ops_table(name: str | None = None) -> int:
    """The address of an instruction set's `eocr_ops`."""
    return _ops_at(instruction_sets().index(name or instruction_set()))
