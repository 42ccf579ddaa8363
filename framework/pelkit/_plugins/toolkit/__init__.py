"""Compiled pieces that plugins share. `pelkit.toolkit` is their public face."""
