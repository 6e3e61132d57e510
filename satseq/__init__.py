"""Order cars on an assembly line so that every option is spaced as its station needs.

Begin with `load`, `solve`, `optimize` and `check`. Every name here is public, and submodules are internal.
"""

import lazy_loader

__version__ = "0.2.0"
# `__init__.pyi` lists the names. They load on first use, so that `import satseq` stays quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
