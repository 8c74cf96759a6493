"""python -m filt_py is the filt command."""

import sys

from .cli import main

sys.exit(main())
