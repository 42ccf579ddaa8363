"""Pictures to elements, and back: the two loops. Nothing here knows a format's bytes."""
