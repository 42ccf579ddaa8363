"""The `.pel` format: syntax, tables, limits and profiles. The prose is in `chapters/`."""
