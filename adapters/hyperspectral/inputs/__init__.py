"""A cube from any form in which users hold one."""
