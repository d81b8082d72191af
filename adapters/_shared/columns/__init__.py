"""Which column of a table is which: each is profiled once, and a domain's roles are filled."""
