"""marinectl new."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from marine_task_control._tuning.estimate import KINDS, Particulars
from marine_task_control._tuning.review import misfits
from marine_task_control._tuning.starting import first_files
from marine_task_control._tuning.vehicle_file import write_new
from marine_task_control.cli import console
from marine_task_control.errors import InputError, unknown_name
from marine_task_control.formats.bundled import templates
from marine_task_control.formats.vehicles import load_vehicle
from marine_task_control.parameters import validate

_KIND = f"With figures, one of: {', '.join(KINDS)}. Without: {', '.join(templates())}."


def new(
    folder: Annotated[Path, Argument(help="Where the files go.")] = Path(),
    kind: Annotated[str, Option(help=_KIND)] = "boat",
    length: Annotated[float | None, Option(help="Overall (m).")] = None,
    beam: Annotated[float | None, Option(help="Overall, or a torpedo's diameter (m).")] = None,
    draught: Annotated[
        float | None, Option("--draught", "--draft", help="Or an ROV's height (m). Optional.")
    ] = None,
    mass: Annotated[float | None, Option(help="Loaded, in air (kg).")] = None,
    top_speed: Annotated[float | None, Option(help="At full thrust (m/s).")] = None,
    thrust: Annotated[float | None, Option(help="Ahead, of all propellers together (N).")] = None,
    cruise_speed: Annotated[
        float | None, Option(help="The usual speed (m/s). [default: 60 % of the top speed]")
    ] = None,
    rudder_area: Annotated[
        float | None, Option(help="Of all rudders together (m²). Optional.")
    ] = None,
) -> None:
    """Write a vehicle and a scenario to start from. Nothing is overwritten.

    Given a craft's figures, it estimates the model and derives the gains.
    """
    figures = {
        "length": length,
        "beam": beam,
        "draught": draught,
        "mass": mass,
        "top_speed": top_speed,
        "thrust": thrust,
        "cruise_speed": cruise_speed,
        "rudder_area": rudder_area,
    }
    given = {name: value for name, value in figures.items() if value is not None}
    if kind not in (*KINDS, *templates()):
        raise InputError(unknown_name("kind", kind, (*KINDS, *templates())), place="--kind")
    if kind in KINDS:
        texts = _estimated(kind, given)
    elif given:
        raise InputError(f"with figures, should be one of: {', '.join(KINDS)}", place="--kind")
    else:
        texts = {f.name: f.read_text("utf-8") for f in sorted(templates()[kind].iterdir())}
    for name in texts:
        if (folder / name).exists():
            raise InputError("already exists; choose another folder", file=folder / name)
    for name, text in texts.items():
        write_new(folder / name, text)
        print(f"wrote {folder / name}")
    if kind in KINDS:
        console.warn(misfits(load_vehicle(folder.resolve() / "vehicle.yaml")))
    print(f"try it: marinectl run {folder / 'scenario.yaml'} --offline")


def _estimated(kind: str, given: dict[str, float]) -> dict[str, str]:
    try:
        if "rudder_area" in given and kind not in ("rudder", "torpedo"):
            raise InputError(f"a vehicle of the kind {kind} has no rudder", place="rudder_area")
        return first_files(kind, validate(Particulars, given))
    except InputError as error:
        if error.place not in Particulars.model_fields:
            raise
        raise InputError(error.cause, place=f"--{error.place.replace('_', '-')}") from None


COMMAND = new
