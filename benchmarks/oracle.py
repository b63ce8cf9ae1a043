"""A central planner that sees every calendar, for judging what the agents achieve."""

from collections import defaultdict
from itertools import combinations

from ortools.sat.python import cp_model

from negotiation import Travel
from negotiation.simulation import Scenario


def least_cost(scenario: Scenario) -> int | None:
    """The least total move cost of placing all the requests, or None if they cannot be placed."""
    model, travel = cp_model.CpModel(), Travel(scenario.travel)
    at, attends, costs = {}, defaultdict(list), []
    for meeting in (*scenario.meetings, *scenario.requests):
        free = meeting.flexible or meeting.start is None
        starts = range(scenario.slots - meeting.length + 1) if free else [meeting.start]
        at[meeting] = {start: model.new_bool_var("") for start in starts}
        model.add_exactly_one(at[meeting].values())
        if meeting.start is not None:
            costs.append(int(meeting.move_cost) * (1 - at[meeting][meeting.start]))
        for name in meeting.attendees:
            attends[name].append(meeting)

    def covering(meeting, slot, extra=0):
        starts = range(slot - meeting.length - extra + 1, slot + 1)
        return [at[meeting][start] for start in starts if start in at[meeting]]

    apart = {}
    for meetings in attends.values():
        for slot in range(scenario.slots):
            model.add_at_most_one(x for meeting in meetings for x in covering(meeting, slot))
        for one, other in combinations(meetings, 2):
            apart[one, other] = travel.between(one.place, other.place)
    for (one, other), way in apart.items():
        for slot in range(scenario.slots if way else 0):
            model.add_at_most_one(covering(one, slot, way) + covering(other, slot, way))
    model.minimize(sum(costs))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.optimize_with_core = True
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return round(solver.objective_value) if status == cp_model.OPTIMAL else None
