"""Keeping the service itself running."""
