"""Passes over row blocks: each is a block step, a merge and a finish."""
