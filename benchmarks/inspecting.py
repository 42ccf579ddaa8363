"""How long the inspector and the validator take on 100 MB, and how much memory they need.

Each stream given is repeated to that size; without any, hostile files are. The peer is `md5sum`.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import pelkit.inspector
from pelkit.terminal import print_table
from pelkit_spec.syntax.units import UnitType, build_unit

SIZE_BYTES = 100_000_000
HOSTILE = {
    "start codes": b"\0\0\1",
    "headers of 16 MB units": build_unit(UnitType.PICTURE, bytes(1 << 24))[:9],
    "headers of 2-byte units": build_unit(UnitType.PICTURE, bytes(2))[:6],
}
# A child's peak memory starts from its parent's, so it is read in a small process of its own.
_METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000)
"""


def measure(*command: object) -> list[float]:
    """CPU seconds, start-up included, and the peak resident memory in MB."""
    meter = [sys.executable, "-c", _METER, *map(str, command)]
    return list(map(float, subprocess.check_output(meter).split()))


def rows_for(name: str, data: bytes, path: Path) -> list[list[str]]:
    copies = SIZE_BYTES // len(data)
    path.write_bytes(data * copies)
    commands = {"summary": ["inspect"], "validate --quick": ["validate", "--quick"]}
    if name not in HOSTILE:
        with pelkit.inspector.open(name) as stream:
            pictures = list(stream.pictures())
        last = len(pictures) * (copies - 1) + max(pictures, key=lambda unit: unit.size).number
        commands["trace of the last large picture"] = ["inspect", "--trace", "--picture", last]
    peer, rows = measure("md5sum", path)[0], []
    for label, arguments in commands.items():
        seconds, peak_mb = measure(sys.executable, "-m", "pelkit", *arguments, path)
        rows.append([name, label, f"{seconds:.2f}", f"{seconds / peer:.1f}×", f"{peak_mb:.0f}"])
    return rows


def main(*streams: str) -> None:
    files = {name: Path(name).read_bytes() for name in streams} or HOSTILE
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.pel")
        rows = [row for name, data in files.items() for row in rows_for(name, data, path)]
    print_table(("100 MB of", "command", "CPU seconds", "to md5sum", "peak MB"), rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
