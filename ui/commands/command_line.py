"""Reads the command line. Each command is a module of ui.commands with `configure(parser)` and `run(options)`."""

import argparse
import contextlib
import gc
import importlib
import io
import json
import re
import sys

from dynamics.language.errors import ModelError

COMMANDS = {
    "equilibria": "list the equilibria with their eigenvalues, type and stability",
    "simulate": "print an orbit at chosen times",
    "cycles": "list the cycles with their periods and Floquet multipliers",
    "basins": "measure each attractor's share of the ranges",
    "exponents": "measure the Lyapunov exponents of the orbit from the model's start",
    "branch": "follow the equilibria and cycles along a parameter and list the bifurcations",
    "formulas": "derive the equilibria in symbols, with when each exists and is stable",
    "curves": "follow the bifurcations in two parameters and list the points of codimension two",
    "prove": "seek proofs that there is no closed orbit, and that one equilibrium attracts every start",
    "refute": "seek counterexamples to the model's theorems",
    "report": "write the whole analysis as a LaTeX document, with its figures",
    "figure": "write a plot as PNG, SVG or PDF",
    "models": "list the built-in models and their examples",
    "self-test": "check this installation, and say whether the compiled steppers ran",
}
BAD_INPUT = 2


def _open_window(argv: list[str]) -> int:
    listing = "\n".join(f"  {name:<12}{summary}" for name, summary in COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="isocline",
        usage="isocline [--present] [FILE]\n       isocline COMMAND MODEL [options]",
        description="A phase-plane explorer. With no command it opens the window.",
        epilog=f"commands, which need no screen (isocline COMMAND --help tells more):\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="a saved file, a model, an .ode file or a built-in name"
    )
    parser.add_argument("--present", action="store_true", help="start in presentation mode")
    options, extra = parser.parse_known_args(argv)
    if extra:
        known = ", ".join(COMMANDS)
        parser.error(
            f"unknown option {extra[0]}" if not options.file else f"`{options.file}` is not a command: {known}"
        )
    gc.disable()  # until the window is up: the imports make many objects and little garbage
    from ui.window.launch import launch

    return launch(options.file, options.present)


def _run_command(name: str, argv: list[str]) -> int:
    command = importlib.import_module(f"ui.commands.{name.replace('-', '_')}")
    summary = COMMANDS[name]
    parser = argparse.ArgumentParser(prog=f"isocline {name}", description=f"{summary[0].upper()}{summary[1:]}.")
    parser._negative_number_matcher = re.compile(r"^-\.?\d")  # so that `--at -1,-2` is a value, not an option
    command.configure(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of a table")
    options = parser.parse_args(argv)
    answer = command.run(options)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console's code page may have no Greek
    with contextlib.suppress(BrokenPipeError):
        print(json.dumps(answer.data, allow_nan=False) if options.json else answer.text, flush=True)
    return int(answer.status)


def run(argv: list[str]) -> int:
    try:
        return _run_command(argv[0], argv[1:]) if argv and argv[0] in COMMANDS else _open_window(argv)
    except ModelError as error:
        print(f"isocline: {error}", file=sys.stderr)
        return BAD_INPUT
    except SystemExit as stop:  # argparse has printed its help or its complaint
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return 130
