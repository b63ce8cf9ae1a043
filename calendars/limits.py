"""The most that is read. Input past these is refused, quickly, rather than read in part."""

MAX_BYTES = 200 * 1024 * 1024
"""Of one file, folder or unpacked zip."""
MAX_FILES = 50_000
MAX_WINDOW_DAYS = 4000
MAX_OCCURRENCES = 100_000
"""Of one calendar's series, within the window."""
MAX_RULE_STEPS = 400_000
"""Of one calendar's rules, counting the instances before the window that COUNT makes them visit."""
