"""A module for each cause of trouble. See `docs/findings.md`."""
