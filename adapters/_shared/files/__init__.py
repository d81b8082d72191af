"""Bytes and text: finding files, decoding, safe writing, and the saved result."""
