"""Prints a report's table."""

from marine_task_control.simulation.figures import Table


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.3g}"
    return "-" if value is None else str(value)


def print_table(table: Table) -> None:
    """Under its title, with the first column to the left and the others to the right."""
    rows = [table.columns, *([_cell(value) for value in row] for row in table.rows)]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    print(f"\n{table.title}:")
    for row in rows:
        print("   ".join([f"  {row[0]:<{first}}", *map(str.rjust, row[1:], widths)]).rstrip())
