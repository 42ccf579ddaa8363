"""What `inspect` and `validate` print, as text or as JSON."""

from pelkit._inspector.reports.faults import print_differences, print_validation
from pelkit._inspector.reports.picture import print_picture
from pelkit._inspector.reports.stream import print_summary
from pelkit._inspector.reports.trace import print_trace

__all__ = [
    "print_differences",
    "print_picture",
    "print_summary",
    "print_trace",
    "print_validation",
]
