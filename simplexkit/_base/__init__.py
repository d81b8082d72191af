"""Types, checks, lazy imports and plug-ins, which every other layer may use."""
