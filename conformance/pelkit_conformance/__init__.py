"""The conformance suite: reference decoder, stream generators, runner and plugin checks."""
