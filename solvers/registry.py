"""Every algorithm. To add one, write its module and list it here."""

from solvers.optimisation.adopt import ADOPT
from solvers.optimisation.beam import BEAM
from solvers.optimisation.dpop import DPOP
from solvers.optimisation.dtree import DTREE
from solvers.satisfaction.abt import ABT

ALGORITHMS = {
    algorithm.name: algorithm
    for algorithm in (
        ABT,
        ADOPT,
        BEAM,
        DPOP,
        DTREE,
    )
}
