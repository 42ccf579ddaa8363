"""Compiled code: the `@kernel` decorator and the vector primitives."""
