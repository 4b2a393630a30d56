"""Adding a plant, and describing it."""
