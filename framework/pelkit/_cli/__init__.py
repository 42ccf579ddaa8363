"""The command line. Each command is a thin shell on a Python call."""
