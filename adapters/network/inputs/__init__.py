"""A graph from any form in which users hold one."""
