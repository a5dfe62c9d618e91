"""python -m marine_task_control is marinectl."""

import sys

from marine_task_control.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
