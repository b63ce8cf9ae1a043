"""Checks the options that several commands have in common."""

from assistant.errors import InputError

MAX_RUNS = 1_000_000


def check_one_format(as_json: bool, as_other: bool, other_flag: str) -> None:
    """Refuse `--json` together with another flag that chooses the format of the output."""
    if as_json and as_other:
        raise InputError(f"--json and {other_flag} cannot both be printed. Give one.")


def check_run_count(total: int) -> None:
    """Refuse a sweep that has no runs, or too many."""
    if not 1 <= total <= MAX_RUNS:
        raise InputError(f"--runs must make from 1 to {MAX_RUNS:,} runs in all.")
