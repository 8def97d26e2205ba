"""Markdown tables, printed a row at a time."""


def header(*names: str) -> None:
    """Start a table whose first column is text and whose others are figures."""
    row(*names)
    print("|---|" + "--:|" * (len(names) - 1))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def rounded(value: float, digits: int = 2) -> str:
    """Write a number to so many significant digits, with no exponent."""
    value = float(f"{value:.{digits}g}")
    return f"{value:,.0f}" if value >= 10 ** (digits - 1) else f"{value:#.{digits}g}"
