"""Exact formulas, LaTeX and verified reference values for shock models in reliability theory.

The names in `__all__` are the whole public interface; the submodules are private. Each name is imported on first use,
so that importing symshock costs nothing; `__init__.pyi` lists them.
"""

import lazy_loader

from symshock.core.version import VERSION

__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = VERSION


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
