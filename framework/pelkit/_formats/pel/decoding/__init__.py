"""The decoder: from bytes to units, GOFs, pictures and frames."""
