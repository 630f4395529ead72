import os
import sys

# `python -m` puts the current folder first, where a file such as random.py would be run.
if sys.path and sys.path[0] == os.getcwd() and not sys.flags.safe_path:
    del sys.path[0]

from elastra.apps.cli.main import main

sys.exit(main())
