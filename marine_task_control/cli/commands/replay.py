"""marinectl replay."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from marine_task_control.cli import console
from marine_task_control.errors import InputError
from marine_task_control.formats.bag_reader import bag_name
from marine_task_control.replay import replay_bag


def replay(
    bag: Annotated[Path, Argument(help="A bag in MCAP or SQLite, or the folder of a run.")],
    scenario: Annotated[
        str | None, Option(help="A scenario's name or file. [default: the one the bag names]")
    ] = None,
    out: Annotated[Path | None, Option(help="Where the plot goes. [default: out/BAG]")] = None,
    offline: Annotated[
        bool, Option("--offline", help="One process, without ROS; the default.")
    ] = False,
    nodes: Annotated[bool, Option("--nodes", help="On real nodes, in a private domain.")] = False,
    remap: Annotated[
        list[str] | None, Option(metavar="RECORDED:=OURS", help="Rename one of the bag's topics.")
    ] = None,
    namespace: Annotated[str, Option(help="The namespace that the nodes were in.")] = "",
    route: Annotated[Path | None, Option(help="As for run.")] = None,
    traffic: Annotated[Path | None, Option(help="As for run.")] = None,
    vehicle: Annotated[str | None, Option(help="As for run.")] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="As for run.")
    ] = None,
    topics: Annotated[
        list[str] | None, Option("--topic", help="Compare only this output; may be repeated.")
    ] = None,
    tolerance: Annotated[
        float | None,
        Option(help="A share of full scale. [default: 1e-6, or 0.02 if the timing is not known]"),
    ] = None,
    skip: Annotated[float, Option(help="Seconds at the start that are not compared.")] = 0.0,
) -> None:
    """Feed a bag's inputs through the controllers, and compare the commands with the bag's."""
    if offline and nodes:
        raise InputError("--offline does not go with --nodes")
    with console.progress_bar("replay", 100, "") as progress:
        result = replay_bag(
            bag,
            scenario,
            settings=settings or (),
            remap=remap or (),
            route=route,
            traffic=traffic,
            vehicle=vehicle,
            namespace=namespace,
            topics=topics or (),
            on_nodes=nodes,
            tolerance=tolerance,
            skip=skip,
            out=out or Path("out") / bag_name(bag),
            progress=lambda share: progress(100 * min(max(share, 0.0), 1.0)),
        )
    console.warn(result.notes)
    print(f"{'PASS' if result.passed else 'FAIL'}  {result}")
    print(f"plot: {result.report}")
    raise typer.Exit(0 if result.passed else 1)


COMMAND = replay
