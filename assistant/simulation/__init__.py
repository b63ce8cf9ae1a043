"""Adds what `simulate` needs beyond the pure simulator: real calendars, and the report."""
