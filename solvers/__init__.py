"""The shared core for distributed algorithms: agents without I/O, and a runtime for them."""

from solvers.agent import Agent, Effects, Received, Record, Send, Wake
from solvers.metrics import Metrics
from solvers.network import Network, Reliable
from solvers.runtime import Runtime, Step
from solvers.sweeps import Estimate, sweep

__all__ = [
    "Agent",
    "Effects",
    "Estimate",
    "Metrics",
    "Network",
    "Received",
    "Record",
    "Reliable",
    "Runtime",
    "Send",
    "Step",
    "Wake",
    "sweep",
]
