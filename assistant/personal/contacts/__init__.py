"""The people whom a person schedules with, and their keys."""
