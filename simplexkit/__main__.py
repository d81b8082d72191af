"""``python -m simplexkit``. The command lives with the adapters, so it is looked up by name."""

from importlib import import_module

if __name__ == "__main__":
    import_module("simplexkit.adapters.cli").main()
