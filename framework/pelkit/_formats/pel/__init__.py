"""The `.pel` format: its units, one walk, one player, and all that writes it."""
