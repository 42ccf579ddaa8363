"""A run's report, for a terminal, as JSON, as JUnit XML and as a page."""
