"""Translatable text, units, errors and time: what knows nothing of sewage."""
