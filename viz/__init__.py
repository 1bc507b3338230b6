"""Scenes and their pictures, without Qt.

The names exported here are part of ScaleScope's Python interface. The submodules are private.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
