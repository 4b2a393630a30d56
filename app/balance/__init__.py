"""The plant's figures, now and by day. Each has its one definition here."""
