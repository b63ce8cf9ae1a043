"""Problem files. The format is told by content."""

import re
from collections.abc import Callable

from solvers.errors import ProblemError
from solvers.formats.csplib import read_csplib
from solvers.formats.place import Place
from solvers.formats.pydcop import read_pydcop
from solvers.formats.usc import read_usc
from solvers.formats.wcsp import read_wcsp
from solvers.formats.xcsp import read_xcsp
from solvers.problem import Problem

_READERS: tuple[tuple[str, Callable[[str, Place], Problem]], ...] = (
    (r"\A\s*<", read_xcsp),
    (r"(?m)^[ \t]*NumberOfMeetings\s*=", read_csplib),
    (r"(?m)^[ \t]*(AGENT|VARIABLE)[ \t]+\d", read_usc),
    (r"\A\s*(#.*\n\s*)*\S+(\s+\d+){4}(\s|\Z)", read_wcsp),
    (r"(?m)^[ \t{]*[\"']?(name|objective|domains|variables|constraints)[\"']? *:", read_pydcop),
)


def parse_problem(text: str, source: str = "problem") -> Problem:
    """Read pyDCOP YAML, XCSP 2.1, toulbar2's wcsp, the USC format or CSPLib 046.

    `source` names the file in errors, and becomes the problem's name.
    """
    reader = next((read for pattern, read in _READERS if re.search(pattern, text[:100_000])), None)
    if reader is None:
        what = "is in none of the formats pyDCOP YAML, XCSP 2.1, wcsp, USC and CSPLib 046"
        raise ProblemError(f"{source}, line 1: the file {what if text.strip() else 'is empty'}.")
    place = Place()
    try:
        problem = reader(text, place)
        if not problem.variables:
            raise ProblemError("there are no variables")
    except ProblemError as error:
        raise ProblemError(f"{source}, line {place.line}: {error}.") from None
    problem.name = source
    return problem
