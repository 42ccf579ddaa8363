"""The encoder's side of the quadtree coder: look-ahead, and decisions by rate and distortion."""
