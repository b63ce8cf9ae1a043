"""Invitations to people without an agent, and their replies."""
