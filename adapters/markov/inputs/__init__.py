"""A chain from any form in which users hold one."""
