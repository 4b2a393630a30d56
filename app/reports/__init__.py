"""A calendar month looked back on, by the plant's local days."""
