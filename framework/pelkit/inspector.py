"""Look inside a stream: its units, every field and symbol, its arrays and its faults.

with pelkit.inspector.open("a.pel") as stream:
    picture = stream.picture(4)
    picture.elements["vectors0"][:] = 0
    stream.write("b.pel", picture)
"""

from pelkit._inspector.areas import Area
from pelkit._inspector.difference import Difference
from pelkit._inspector.entries import Entry, Node
from pelkit._inspector.faults import Fault
from pelkit._inspector.inspection import Inspection
from pelkit._inspector.jpeg_inspection import JpegInspection
from pelkit._inspector.opening import diff, open, open_jpeg, validate
from pelkit._inspector.playback import Decoded, Map
from pelkit._inspector.summary import Summary
from pelkit._inspector.units import Unit
from pelkit._inspector.validation import Validation

__all__ = [
    "Area",
    "Decoded",
    "Difference",
    "Entry",
    "Fault",
    "Inspection",
    "JpegInspection",
    "Map",
    "Node",
    "Summary",
    "Unit",
    "Validation",
    "diff",
    "open",
    "open_jpeg",
    "validate",
]
