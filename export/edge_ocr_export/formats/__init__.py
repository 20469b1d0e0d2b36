"""Writing a pack's models in other formats."""
