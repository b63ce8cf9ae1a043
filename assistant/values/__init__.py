"""Dates, hours, addresses and rhythms: reading what people type, and printing it back."""
