"""Runs, their advice, and what people decide on it."""
