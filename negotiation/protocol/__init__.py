"""Defines the messages that agents exchange, and the state that each of them saves."""
