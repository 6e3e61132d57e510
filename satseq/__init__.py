"""Order cars on an assembly line so that every option is spaced as its station needs.

`__init__.pyi` lists the public interface. Its names load on first use, so that `import satseq` stays quick.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
