"""The hooks, and what the coding loops hand to them."""
