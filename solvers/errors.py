class ProblemError(ValueError):
    """A problem, its file or the way to solve it makes no sense. The message names the cause."""
