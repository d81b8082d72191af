"""Accuracy and speed beside peers. Run a module from the checkout: python -m benchmarks.NAME."""
