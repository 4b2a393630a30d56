"""Sources that bring readings by themselves."""
