"""Shares and rates, as the figures give them."""


def ratio(part: float, whole: float, digits: int = 3) -> float:
    return round(part / whole, digits) if whole > 0 else 0
