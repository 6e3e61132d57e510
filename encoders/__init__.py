"""Cardinality and sliding-window constraints as clauses, for any PySAT program.

The four names here are public. The modules work on numpy arrays, and are internal to satseq.
"""

import lazy_loader

# `__init__.pyi` lists the names. They load on first use, so that reading `encoders.names` imports no numpy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
