import pytest

from marine_task_control.cli.main import main
from marine_task_control.formats.bundled import templates


@pytest.mark.parametrize("kind", templates())
def test_the_files_are_valid_and_never_overwritten(kind, tmp_path, capsys):
    assert main(["new", str(tmp_path), "--kind", kind]) == 0
    scenario = tmp_path / "scenario.yaml"
    assert main(["check", str(scenario)]) == 0
    scenario.write_text("mine")
    assert main(["new", str(tmp_path), "--kind", kind]) == 2
    assert "already exists" in capsys.readouterr().err
    assert scenario.read_text() == "mine"
