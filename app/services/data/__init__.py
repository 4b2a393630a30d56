"""Readings on their way in and out, and what people do to them."""
