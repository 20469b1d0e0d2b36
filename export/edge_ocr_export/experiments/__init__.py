"""The published methods' experiments, each with `add_arguments(parser)` and `run(args)`."""
