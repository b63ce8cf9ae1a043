"""One pass: fetch what has come, check it, act on it, and send what waits."""
