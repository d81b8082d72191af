"""A corpus from any form in which users hold one."""
