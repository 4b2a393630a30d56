"""When to warn, and what to say. See `docs/warnings.md`."""
