"""Hosting the negotiator: what it sees, what it saves, and what it tells its person."""
