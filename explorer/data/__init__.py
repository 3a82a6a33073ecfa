"""Grids, labels, measurements, generators and sampling."""
