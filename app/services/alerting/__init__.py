"""Raising warnings, sending them and answering them."""
