"""The techniques that ship with pelkit, one subpackage each, found by entry point."""
