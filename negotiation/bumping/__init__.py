"""Implements Modi and Veloso's protocol, from "Multiagent Meeting Scheduling with Rescheduling".

It confirms a new meeting first and then tries to rehouse what that bumped, so it can lose
meetings, and it assumes a network that loses nothing. It is here for comparison.
"""
