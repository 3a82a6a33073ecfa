"""Labelled observations: generators, samples, sampling, readers and writers."""
