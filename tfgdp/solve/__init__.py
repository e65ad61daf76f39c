"""Choose and run a solver, replay its answer, repair it, and find alternatives and conflicts.

`tfgdp.solve` is both this package and the function `front.solve`. Importing the package binds the
name, so the package itself has to be callable.
"""

import sys
from types import ModuleType
from typing import Any


class _CallablePackage(ModuleType):
    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.__wrapped__(*arguments, **options)

    @property
    def __wrapped__(self) -> Any:
        """Where `inspect.signature` and notebooks look for the arguments."""
        from tfgdp.solve.front import solve

        return solve

    def __reduce__(self) -> tuple[Any, ...]:
        from importlib import import_module

        return import_module, (self.__name__,)


sys.modules[__name__].__class__ = _CallablePackage
