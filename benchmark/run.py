"""Runs every bench_*.py here, or those named, and writes out/benchmarks.json.

Each has ``measure()``, which returns figures by name. A speed-up over a peer is named
``ours_vs_peer``, and is measured beside that peer in the same process.
"""

import json
import subprocess
import sys
from pathlib import Path
from runpy import run_path

HERE = Path(__file__).resolve().parent
RESULTS = HERE.parent / "out" / "benchmarks.json"


def record(name: str) -> None:
    """Run one benchmark, and add its figures to the file."""
    figures = run_path(str(HERE / f"bench_{name}.py"))["measure"]()
    figures = {key: float(f"{value:.4g}") for key, value in figures.items()}
    for key, value in figures.items():
        print(f"{key:<48}{value:>12g}", flush=True)
    earlier = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    RESULTS.parent.mkdir(exist_ok=True)
    RESULTS.write_text(json.dumps(earlier | figures, indent=2) + "\n")


def main(names: list[str]) -> int:
    """Give each benchmark a process of its own, so that none warms or burdens the next."""
    if len(names) == 1:
        record(names[0])
        return 0
    names = names or [path.stem.removeprefix("bench_") for path in sorted(HERE.glob("bench_*.py"))]
    failed = [name for name in names if subprocess.call([sys.executable, __file__, name])]
    print(f"failed: {', '.join(failed)}" if failed else f"written to {RESULTS}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
