"""Algorithms that look for any assignment that meets every hard constraint."""
