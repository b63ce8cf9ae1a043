"""Sets the limits on input. What exceeds them is refused quickly, rather than read in part."""

MAX_BYTES = 200 * 1024 * 1024
"""The largest size of one file, folder or unpacked zip."""
MAX_FILES = 50_000
MAX_WINDOW_DAYS = 4000
MAX_OCCURRENCES = 100_000
"""The most occurrences that one calendar's series may have within the window."""
MAX_RULE_STEPS = 400_000
"""The most instances that one calendar's rules may visit.

That includes those before the window, which a rule with a COUNT must step through.
"""
