"""`python -m gmdb` is the `gmdb` command."""

from gmdb.cli.main import main

main()
