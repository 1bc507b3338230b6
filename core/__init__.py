"""Scale spaces, critical paths and interest points, without Qt or VTK.

The names exported here are ScaleScope's Python interface. The submodules are private.
"""

import lazy_loader

# Lazy, so that `scalescope --help` does not wait for Numba. The names are in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
