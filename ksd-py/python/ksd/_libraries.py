"""Other people's libraries, which are imported only when they are used."""

import importlib
from typing import Any


def is_from(value: object, *libraries: str) -> bool:
    """Whether the value's type, or one that it extends, comes from one of these."""
    return any(kind.__module__.partition(".")[0] in libraries for kind in type(value).__mro__)


def require(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(f"{purpose} needs {package}: pip install {package}") from error
