"""The permit: what it counts, how it stands, and writing it."""
