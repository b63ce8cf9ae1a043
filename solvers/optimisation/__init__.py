"""Algorithms that look for the assignment of least cost."""
