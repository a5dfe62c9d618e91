"""python -m marine_task_control.nodes NODE [--ros-args ...]"""

import sys

from marine_task_control.nodes.main import run_node

if __name__ == "__main__":
    sys.exit(run_node(sys.argv[1] if len(sys.argv) > 1 else ""))
