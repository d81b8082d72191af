"""From counts to topics and weights."""
