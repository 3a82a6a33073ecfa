"""Numbers, labels and HTML for people, from plain values."""
