import re

from support.robots import ur5
from support.runs import ROOT

from marine_task_control.formats.tasks import read_task_lists
from marine_task_control.ik.strict import StrictSolver

TEXT = (ROOT / "docs" / "ik.md").read_text(encoding="utf-8")


def test_the_python_examples_run():
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", TEXT, re.S)), names)
    solver, joints = names["solver"], names["joints"]
    for _ in range(1000):
        joints = joints + 0.008 * solver.step(joints, 0.008)
    assert [task.blocked_by for task in solver.status()] == [None, "radius"]


def test_the_task_file_loads(tmp_path):
    path = tmp_path / "tasks.yaml"
    path.write_text(re.findall(r"```yaml\n(.*?)```", TEXT, re.S)[1])
    assert len(StrictSolver(ur5(), read_task_lists(path)["inspect"]).tasks) == 4
