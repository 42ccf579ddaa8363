"""The encoder: from frames to GOFs, plans, pictures and units."""
