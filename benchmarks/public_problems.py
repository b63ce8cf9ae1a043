"""`auto` on every public problem file, against the known optima.

python -m benchmarks.public_problems
"""

import json
from collections import Counter, defaultdict

from assistant import read_problem
from benchmarks.measure import DATA, have_public_files, in_parallel, print_table
from solvers import Solution, solve

FOLDER = DATA / "problems"
SECONDS = 60


def contradicts(solution: Solution, known: dict, sign: int) -> bool:
    """`sign` is 1 for a minimisation."""
    if solution.status == "feasible":
        return known["status"] == "infeasible" or sign * (solution.cost - known["cost"]) < -1e-6
    if solution.status == "optimal":
        return known["status"] != "optimal" or abs(solution.cost - known["cost"]) > 1e-6
    return solution.status == "infeasible" and known["status"] != "infeasible"


def run(name: str) -> tuple[Solution, int]:
    problem = read_problem(FOLDER / name)
    return solve(problem, timeout=SECONDS), problem.sign


def main() -> None:
    answers = FOLDER / "optima.json"
    if not have_public_files("the public problems", answers):
        return
    optima = json.loads(answers.read_text())
    names = sorted(path.relative_to(FOLDER).as_posix() for path in FOLDER.glob("*/*"))
    tallies, slowest, unproved = defaultdict(Counter), Counter(), []
    for name, (solution, sign) in zip(names, in_parallel(run, names), strict=True):
        group, known = name.partition("/")[0], optima.get(name)
        proved = solution.status in ("optimal", "infeasible")
        wrong = known is not None and contradicts(solution, known, sign)
        tallies[group].update(files=1, proved=proved, wrong=wrong)
        slowest[group] = max(slowest[group], solution.seconds * proved)
        if not proved:
            unproved.append(
                (name, solution.algorithm, solution.status, solution.cost, known and known["cost"])
            )
    rows = [(g, t["files"], t["proved"], t["wrong"], slowest[g]) for g, t in tallies.items()]
    print_table(
        f"{SECONDS} s each", ("folder", "files", "proved", "wrong", "slowest proof, s"), rows
    )
    print_table("Not proved", ("file", "algorithm", "status", "cost", "optimum"), unproved)


if __name__ == "__main__":
    main()
