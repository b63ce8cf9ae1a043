"""One person's own agent: its calendar, its contacts, and the host that keeps it durable."""

import logging

logging.getLogger("assistant").addHandler(logging.NullHandler())
