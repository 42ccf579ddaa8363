"""Coded files: finding a file's format, and playing it through the format hook."""
