"""Speed targets, measured on whole processes. Run `python -m benchmarks --help`."""
