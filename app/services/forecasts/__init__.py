"""Reviewing and tuning forecasts, and asking what if."""
