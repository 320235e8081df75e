"""The plan as a Gantt chart, and as a list to work from."""

import numpy as np

from solvers.assembly.planning.prices import first_plan
from solvers.assembly.scenario import Assembly
from solvers.assembly.tree import tree_of
from solvers.core.answers.display import Chart, Column, Table
from solvers.core.answers.result import Answer
from solvers.core.notation.keys import key
from solvers.core.notation.units import TIME


def schedule(order: Assembly, answer: Answer) -> tuple[Table, Table]:
    tree = tree_of(order)
    rows = tree.backwards[::-1]
    operations = [order.operations[index] for index in rows]
    plan = order.due_date + np.append(first_plan(order), 0.0)
    starts, needed = plan[rows], plan[np.take(tree.feeds, rows)]
    ends = starts + tree.means[rows]
    actual = np.array([answer[key("start", operation.name)] for operation in operations])

    bars = [(each.name, "Mean duration", *times) for each, *times in zip(operations, starts, ends, strict=True)]
    bars += [
        (each.name, "Safety time", end, due)
        for each, end, due in zip(operations, ends, needed, strict=True)
        if due > end and not np.isclose(due, end, rtol=1e-12)
    ]
    names, parts, begins, finishes = zip(*bars, strict=True)
    drawn = (
        Column("operation", "Operation", names),
        Column("part", "Part of the plan", parts),
        Column("from", "From", list(map(float, begins)), TIME),
        Column("to", "To", list(map(float, finishes)), TIME),
    )
    listed = (
        Column("operation", "Operation", [operation.name for operation in operations]),
        Column("feeds", "Feeds", [operation.feeds for operation in operations]),
        Column("planned_start", "Planned start", starts.tolist(), TIME),
        Column("needed_by", "Needed by", needed.tolist(), TIME),
        Column("safety_time", "Safety time", np.round(needed - ends, 9).tolist(), TIME),
        Column("mean_start", "Mean start", actual.tolist(), TIME),
        Column("mean_finish", "Mean finish", (actual + tree.means[rows]).tolist(), TIME),
    )
    return (
        Table("gantt", "Planned starts", drawn, Chart("gantt", "from", "operation", series="part", value="to")),
        Table("schedule", "Schedule", listed),
    )
