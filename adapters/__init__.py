"""Adapters from each domain to the engine, and what they share: results, plots and reports."""
