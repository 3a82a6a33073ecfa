"""From the bytes of a file to observations. `docs/files.md` states the rules.

`formats` finds what a file holds. An array is done then. A table goes on through `header`,
`totals`, `roles` and `assembly`, each of which notes what it guessed.
"""
