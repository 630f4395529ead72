"""python -m elastra"""

from elastra.apps.cli.main import main

raise SystemExit(main())
