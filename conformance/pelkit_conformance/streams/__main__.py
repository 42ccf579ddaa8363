"""Rewrite the checked-in hashes: `python -m pelkit_conformance.streams`."""

from pelkit_conformance.streams._suite import HASHES, built_in_cases, describe, hash_line

if __name__ == "__main__":
    HASHES.write_text("".join(sorted(hash_line(describe(case)) for case in built_in_cases())))
