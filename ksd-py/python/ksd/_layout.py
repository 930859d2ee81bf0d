"""An array whose layout cannot be told is read both ways."""

from collections.abc import Callable


def other_reading(subject: str, answer: str, other: Callable[[], str]) -> list[str]:
    """A warning, if the `other` reading gives another answer."""
    try:
        found = other()
    except ValueError:
        # A reading that cannot even be tested, as after a burn-in of all its draws, is no rival.
        return []
    doubt = f"the array's two layouts cannot be told apart, and {subject} is {found}"
    return [f"{doubt}; settle it with `layout`"] if found != answer else []
