"""Compiled inner loops. Each is serial and releases the GIL: dask supplies the threads."""
