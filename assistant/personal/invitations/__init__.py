"""Invitations that arrive from ordinary calendar programs."""
