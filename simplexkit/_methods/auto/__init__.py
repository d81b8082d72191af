"""The default method: pp-SPA tuned from the data, then refined by likelihood."""
