"""A table from any form in which users hold one."""
