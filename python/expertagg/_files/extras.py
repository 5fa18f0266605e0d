"""Optional libraries, imported when a file needs them."""

import importlib
from types import ModuleType


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{extra.capitalize()} files need {package}: pip install {package}, "
            f"or install expertagg with its [{extra}] extra"
        ) from error
