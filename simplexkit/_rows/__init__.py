"""Lazy blocks of rows, and the passes over them."""
