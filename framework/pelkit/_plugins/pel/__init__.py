"""The pel loop's hooks, its compiled scan, and the steps that its tools share."""
