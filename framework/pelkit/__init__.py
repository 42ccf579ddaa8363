"""A video codec that comes apart."""
