"""The coding loops: what encoder and decoder share."""
