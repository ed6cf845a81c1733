"""Sharing long work between threads, processes or machines."""
