"""From transition counts to meta-states."""
