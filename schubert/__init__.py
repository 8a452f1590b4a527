"""All solutions of Schubert problems on Grassmannians and related spaces, by homotopies.

>>> import schubert as sb
>>> sb.Problem("[2 4]^4").count(), len(sb.solve("[2 4]^4"))
(2, 2)

The names in `__all__` are the public interface; the modules behind them are not. `__init__.pyi`
lists them, and each is imported when it is first used, so that counting loads nothing heavy.
"""

import lazy_loader

from schubert.version import VERSION

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
