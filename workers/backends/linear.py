"""Solves a linear program, given as arrays, with GLOP."""

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp


def row_prices(
    costs: np.ndarray, rows: np.ndarray, columns: np.ndarray, values: np.ndarray, totals: np.ndarray
) -> np.ndarray | None:
    """The duals of the cheapest columns, none below 0, that give each row its total. None if there are no such."""
    request = linear_solver_pb2.MPModelRequest(solver_type="GLOP_LINEAR_PROGRAMMING")
    for cost in costs.tolist():
        request.model.variable.add(lower_bound=0, objective_coefficient=cost)
    order = np.argsort(rows, kind="stable")
    by_row = np.split(order, np.searchsorted(rows[order], np.arange(1, len(totals))))
    for total, own in zip(totals.tolist(), by_row, strict=True):
        request.model.constraint.add(
            lower_bound=total, upper_bound=total, var_index=columns[own].tolist(), coefficient=values[own].tolist()
        )
    response = linear_solver_pb2.MPSolutionResponse()
    pywraplp.Solver.SolveWithProto(request, response)
    return np.array(response.dual_value) if response.status == linear_solver_pb2.MPSOLVER_OPTIMAL else None
