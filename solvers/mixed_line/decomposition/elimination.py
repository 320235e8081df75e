"""Small linear systems inside kernels, where `np.linalg.solve` would take longer to compile than all the rest."""

from solvers.core.arrays import Floats
from solvers.core.kernels.compiled import lean


@lean
def eliminate(system: Floats) -> None:
    """Replace the last column, the right-hand side, with the solution. A singular system gives NaN."""
    size = len(system)
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            pivot = row if abs(system[row, column]) > abs(system[pivot, column]) else pivot
        for at in range(column, size + 1):
            system[column, at], system[pivot, at] = system[pivot, at], system[column, at]
        for row in range(column + 1, size):
            factor = system[row, column] / system[column, column]
            for at in range(column + 1, size + 1 if factor else 0):
                system[row, at] -= factor * system[column, at]
    for row in range(size - 1, -1, -1):
        for at in range(row + 1, size):
            system[row, size] -= system[row, at] * system[at, size]
        system[row, size] /= system[row, row]
