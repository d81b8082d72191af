"""Types, names, frames, options and the list of domains."""
