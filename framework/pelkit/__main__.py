"""`python -m pelkit` is the `pelkit` program."""

from pelkit._cli.main import main

main()
