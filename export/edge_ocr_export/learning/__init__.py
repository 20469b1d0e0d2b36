"""Learning a pack's parts from the samples."""
