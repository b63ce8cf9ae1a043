"""The most that plain Python gets from message passing: DSA with no framework around it.

1,000 variables of 3 values, about 2,000 constraints, 50 rounds. Prints messages a second.

`throughput` runs this as a process. Any change, even moving the loop into a function, changes the
baseline of the ratio in docs/benchmarks.md.
"""

import collections
import random
import time

VARIABLES, VALUES, ROUNDS = 1000, range(3), 50
rng = random.Random(1)
tables = [{} for _ in range(VARIABLES)]
for i in range(2, VARIABLES):
    for j in rng.sample(range(i), 2):
        tables[i][j] = [[rng.randrange(10) for _ in VALUES] for _ in VALUES]
        tables[j][i] = list(zip(*tables[i][j], strict=True))

values = [0] * VARIABLES
rounds = [0] * VARIABLES
views = [collections.defaultdict(dict) for _ in range(VARIABLES)]
queue = collections.deque((i, j, 0, 0) for i in range(VARIABLES) for j in tables[i])
delivered, started = 0, time.perf_counter()
while queue:
    sender, me, stamp, value = queue.popleft()
    delivered += 1
    views[me][stamp][sender] = value
    mine = tables[me]
    while rounds[me] < ROUNDS and len(views[me][rounds[me]]) == len(mine):
        view = views[me].pop(rounds[me])
        costs = [sum(mine[j][x][y] for j, y in view.items()) for x in VALUES]
        if rng.random() < 0.7:
            values[me] = costs.index(min(costs))
        rounds[me] += 1
        queue.extend((me, j, rounds[me], values[me]) for j in mine)
print(round(delivered / (time.perf_counter() - started)))
