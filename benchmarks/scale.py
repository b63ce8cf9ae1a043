"""Whether a request costs more in a larger organisation.

    python -m benchmarks.scale

Each organisation gets as many requests as it has people, so that calendars fill up alike.
"""

import json

from benchmarks.measure import ELBOWROOM, print_table, run_once, verdict


def per_request(people: int) -> tuple[float, float, int, int]:
    """Processor milliseconds and messages a request, how many were placed, and the peak memory."""
    command = (*ELBOWROOM, "simulate", "--json", "--summary", "--people", people, "--requests")
    idle, busy = run_once((*command, 0)), run_once((*command, people))
    summary = json.loads(busy.output)
    assert not summary["broken_runs"]
    milliseconds = 1000 * (busy.processor_seconds - idle.processor_seconds) / people
    return (
        milliseconds,
        summary["messages"] / people,
        round(summary["placed"]),
        round(busy.megabytes),
    )


def main() -> None:
    small, large = per_request(1000), per_request(10_000)
    columns = ("people", "ms a request", "messages a request", "placed", "peak MB")
    print_table("Scale", columns, [("1,000", *small), ("10,000", *large)])
    ratio = large[0] / small[0]
    print(f"Time a request: {ratio:.2f} times as much (at most 1.5: {verdict(ratio <= 1.5)}).")
    print(f"Memory under 2,000 MB: {verdict(large[3] < 2000)}.")


if __name__ == "__main__":
    main()
