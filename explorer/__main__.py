"""`python -m explorer` is the `anova-explorer` command."""

from explorer.cli import main

main()
