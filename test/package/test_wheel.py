import os
import shutil
import subprocess
import sys
import zipfile

from support.runs import ROOT

from marine_task_control.nodes.executables import EXECUTABLES


def test_a_wheel_holds_every_file_and_runs_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    source.mkdir()
    for name in ("marine_task_control", "launch", "config", "resource"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.py", "setup.cfg", "pyproject.toml", "package.xml"):
        shutil.copy(ROOT / name, source)
    expected = {
        p.relative_to(source) for p in source.glob("marine_task_control/**/*") if p.is_file()
    }
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        tmp_path,
        source,
    ]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert {path for path in expected if not (site / path).exists()} == set()
    assert list(site.glob("*.data/data/share/marine_task_control/launch/craft.launch.py"))
    scripts = next(site.glob("*.dist-info/entry_points.txt")).read_text()
    assert all(f"\n{name} = " in scripts for name in ("marinectl", "recorder", *EXECUTABLES))

    code = (
        "import sys, marine_task_control.cli.main as m; assert sys.argv[1] in m.__file__;"
        "sys.exit(m.main(['run', 'usv_voyage', '--offline', '--set', 'duration=5']))"
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    subprocess.run([sys.executable, "-c", code, site], check=True, cwd=tmp_path, env=environment)
    assert (tmp_path / "out" / "usv_voyage" / "report.html").exists()
