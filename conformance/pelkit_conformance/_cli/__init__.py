"""The commands. Every start of `pelkit` imports these, so they import their work late."""
