"""What `pelkit plugins new` copies: a working tool for each hook, and its package."""
