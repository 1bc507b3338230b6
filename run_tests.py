"""Install all that the tests need, and run them: python run_tests.py [arguments of pytest]"""

import os
import sys

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("ScaleScope needs Python 3.11 or newer.")
    from tools import bootstrap

    bootstrap.prepare(dev=True)
    os.chdir(bootstrap.ROOT)
    bootstrap.hand_over("pytest", *sys.argv[1:])
