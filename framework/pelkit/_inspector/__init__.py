"""The inspector and the validator: they read any file, and mark what is wrong with it."""
