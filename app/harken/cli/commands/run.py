"""`harken run`."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from harken.cli import options
from harken.cli.headless import print_outcome, run_headless, wants_window
from harken.cli.output import AsJson
from harken.errors import HarkenError
from harken.session.live.libraries import load_ahead

_HOW_TO_ANSWER = "Give --unit (uV, mV or V) and if need be --channels, or connect in the window."


def command(
    stream: Annotated[
        str, typer.Option(metavar="NAME", help="The EEG stream's name or id: see `harken devices`.")
    ],
    protocol: Annotated[str | None, typer.Argument(help=options.PROTOCOL_HELP)] = None,
    audio: options.Audio = None,
    listener: Annotated[
        str, typer.Option(metavar="CODE", help="The listener's code, never a name.")
    ] = "",
    model: options.ModelName = None,
    window: options.Window = None,
    headless: options.Headless = False,
    seconds: options.Seconds = None,
    out: options.Out = None,
    seed: options.Seed = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="SESSION", help="Take up an interrupted session.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(help="The EEG's unit, if the stream does not say. Remembered.")
    ] = None,
    channels: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Its electrodes, if the stream does not say. Remembered."),
    ] = None,
    mastoids: Annotated[
        str | None,
        typer.Option(
            metavar="LEFT,RIGHT",
            help="The channels on the mastoids, such as EX1,EX2, to be the reference. Remembered.",
        ),
    ] = None,
    trigger: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="A channel that carries triggers, if its name does not say so. Remembered.",
        ),
    ] = None,
    align: Annotated[
        bool, typer.Option(help="For speech: search for the rig's delay and polarity.")
    ] = True,
    trigger_port: Annotated[
        str | None, typer.Option(metavar="PORT", help="The serial port of a trigger box.")
    ] = None,
    wait: Annotated[
        float,
        typer.Option(
            metavar="S",
            min=1,
            help="Without a window: how long to wait for a lost stream or a full disk.",
        ),
    ] = 60,
    as_json: AsJson = False,
) -> None:
    """Play a protocol, read a live EEG stream, and record a session."""
    from harken.decoders.models.onnx_model import load_model
    from harken.protocols.loader import load_protocol
    from harken.session.live.amplifier.connection import Connection
    from harken.session.live.amplifier.monitor import Monitor
    from harken.session.live.interruptions.resume import refuse_changes, resumed_plan
    from harken.session.live.preflight import check_recording, warnings_of
    from harken.session.plan import Plan
    from harken.sources.channels.answers import remember
    from harken.sources.channels.layout import LayoutNeededError
    from harken.sources.channels.typed_answers import typed_answer
    from harken.sources.live.discovery import open_source

    if resume:
        plan = resumed_plan(resume)
        refuse_changes(plan, protocol, listener, window, seed)
    elif protocol:
        plan = Plan(*load_protocol(protocol), listener, window_s=window, seed=seed, align=align)
    else:
        raise HarkenError("Name a protocol, as in `harken run attention --stream NAME`.")
    chosen = load_model(model) if model else plan.model
    plan = replace(
        plan,
        sound_device=audio,
        model=chosen,
        seconds=seconds,
        out=out or plan.out,
        trigger_port=trigger_port,
    )
    with Connection(source := open_source(stream)) as connection:
        if unit or channels or mastoids or trigger:
            source.layout = typed_answer(source.layout, unit, None, channels, mastoids, trigger)
            remember(source.layout)
        if source.layout.problem:
            raise LayoutNeededError(source.layout, _HOW_TO_ANSWER)
        if wants_window(headless):
            from harken.ui.application import open_window

            print_outcome(open_window(lambda shown: shown.run_on(connection, plan)), as_json)
        else:
            with closing(Monitor(connection)) as monitor:
                load_ahead()  # while the EEG to be checked comes in
                overridden = warnings_of(check_recording(plan, connection, monitor))
            run_headless(connection, replace(plan, overridden=overridden, patience_s=wait), as_json)
