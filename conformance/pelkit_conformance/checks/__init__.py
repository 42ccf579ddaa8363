"""Checks that a plugin keeps to its hooks. `pelkit_conformance.testing` has them as pytest cases.

for check in checks_for("my-tool"):
    print(check.subject, check.name, check.run())
"""

from pelkit_conformance.checks._catalogue import Check, Finding, checks_for

__all__ = ["Check", "Finding", "checks_for"]
