"""The encoder's side of the engine: grouping, planning, estimation and rate control."""
