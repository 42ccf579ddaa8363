"""The lab: measuring, comparing, reproducing papers, and starting a plugin."""
