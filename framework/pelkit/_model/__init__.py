"""Plain data: pictures, motion, errors and faults. Nothing here opens a file or runs a tool."""
