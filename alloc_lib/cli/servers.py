"""Commands that start Airflow."""

import logging
import math
import signal
from contextlib import ExitStack, suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from alloc_lib import environment
from alloc_lib.cli.options import Json
from alloc_lib.cli.output import Output


def up(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port, on 127.0.0.1.")] = 8080,
    show_demo: Annotated[
        bool, typer.Option("--demo", help="Serve the demo, though there are campaigns.")
    ] = False,
    as_json: Json = False,
    dags: Annotated[
        Path | None,
        typer.Option(
            exists=True, file_okay=False, resolve_path=True, help="Also run this folder's DAGs."
        ),
    ] = None,
) -> None:
    """Serve the Airflow UI and run the campaigns' schedules, until Ctrl-C."""
    from alloc_lib.demo import demo_airflow
    from alloc_lib.launcher import LocalAirflow

    _treat_termination_as_interrupt()
    folder = environment.campaigns_folder()
    if show_demo and dags:
        raise typer.BadParameter("The demo runs apart from your DAGs. Drop --demo or --dags.")
    is_demo = show_demo or not (dags or any(folder.glob("[!.]*.toml")))
    airflow = (
        demo_airflow(port)
        if is_demo
        else LocalAirflow(environment.home() / "airflow", folder, port, dags)
    )
    with suppress(KeyboardInterrupt), ExitStack() as running:
        with Output(as_json) as output:
            output.progress("Starting Airflow", 0, 0)
            running.enter_context(airflow)
            if show_demo:
                output.say("Serving the simulated demo.")
            elif is_demo:
                output.say(f"Serving the simulated demo, as there is no campaign file in {folder}.")
            else:
                output.say(f"Serving the campaigns in {folder}. A new DAG starts paused.")
            output.say(f"Airflow is at {airflow.url}", "bold")
            output.say(f"Log in as {airflow.user} with the password {airflow.password}")
            output.say("Press Ctrl-C to stop.")
            output.result(url=airflow.url, user=airflow.user, password=airflow.password)
        airflow.wait_until(lambda: False, "Ctrl-C", math.inf)


class DemoMarket(StrEnum):
    CINEMA = "cinema"
    GROCER = "grocer"


def demo(
    market: Annotated[
        DemoMarket,
        typer.Option(help="The grocer shows net gain, rules and a quarter's budget instead."),
    ] = DemoMarket.CINEMA,
    as_json: Json = False,
) -> None:
    """Price a simulated cinema chain through a real Airflow, and measure the gain."""
    if market is DemoMarket.GROCER:
        from alloc_lib.cli.grocer_demo import show_grocer_demo

        show_grocer_demo(as_json)
    else:
        _show_cinema_demo(as_json)


def _show_cinema_demo(as_json: bool) -> None:
    from alloc_lib import demo
    from alloc_lib.campaign import load_campaign
    from alloc_lib.cli.experiments import show_analysis
    from alloc_lib.demo.story import run_demo

    _treat_termination_as_interrupt()
    with Output(as_json, logging.WARNING) as output:
        story = run_demo(output.say, output.progress)
        money = load_campaign(demo.CAMPAIGN_FILE).money.amount
        output.table(
            [
                {
                    "week (simulated)": str(week.first_day),
                    "phase": week.phase,
                    "budget": money(week.budget),
                    "spent": money(week.spent),
                    "tickets": f"{week.units:,.0f}",
                    "run by": week.run_by,
                }
                for week in story.weeks
            ]
        )
        output.say("")
        show_analysis(output, story.analysis, simulated=True)
        output.say(f"\nThe prices are in {story.exports}")
        output.say(f"The report is in {story.report}")
        output.say("To see the runs in Airflow: `make up`, or `alloc up`.")
        sales = story.analysis.overall["sales"]
        output.result(
            simulated=True,
            weeks=story.weeks,
            lift=sales.lift,
            low=sales.low,
            high=sales.high,
            exports=str(story.exports),
            report=str(story.report),
        )


def _treat_termination_as_interrupt() -> None:
    """So that Airflow is stopped in order however we are told to end, and only once."""
    signals = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

    def interrupt(*_: object) -> None:
        for each in signals:
            signal.signal(each, signal.SIG_IGN)
        raise KeyboardInterrupt

    for each in signals:
        signal.signal(each, interrupt)
