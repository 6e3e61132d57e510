"""Exact division that rounds up."""


def divide_up(dividend: int, divisor: int) -> int:
    """The least whole number that is not below the quotient."""
    return -(-dividend // divisor)
