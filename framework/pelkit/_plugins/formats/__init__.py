"""The format hook: what a kind of file gives, so that every command can work on it."""
