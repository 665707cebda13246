import argparse
import json
import traceback
from pathlib import Path
from typing import Any

from dynamics.language.errors import ModelError
from dynamics.solvers import jit
from ui.commands.common import Answer
from ui.jobs import native_code
from ui.storage.safe_writing import write_atomically


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--window", action="store_true", help="also open the window, click, run a delay model and export a figure"
    )
    parser.add_argument("--screenshot", type=Path, metavar="FILE", help="with --window, save its picture as a PNG")
    parser.add_argument(
        "--also",
        choices=native_code.EXTRAS,
        action="append",
        default=[],
        help="also compile and check the loop for these; may be repeated",
    )
    parser.add_argument("--report", type=Path, metavar="FILE", help="also write the JSON object to a file")


def _check(options: argparse.Namespace) -> dict[str, Any]:
    found: dict[str, Any] = {"route": None, "error": None, "problem": None}
    try:
        if options.window:  # first, so that it meets an empty cache as a user would
            from ui.commands.window_check import check_window

            found["window"] = check_window(options.screenshot)
        found["route"], error = native_code.exercise()
        for extra in options.also:
            error = max(error, native_code.exercise_extra(extra))
        if error < native_code.TOLERANCE:
            found["error"] = error
        else:
            found["problem"] = f"a known answer was missed by {error:.1g}"
    except Exception as fault:  # a broken installation can raise anything, and may have no console to show it
        found |= {"problem": f"{fault} ({type(fault).__name__})", "traceback": traceback.format_exc()}
    return found


def _text(data: dict[str, Any]) -> str:
    verdict = (
        f"passed: the largest error is {data['error']:.1g}" if data["passed"] else f"FAILED: {data['problem']}"
    )
    because = f", because there is no compiled code: {data['reason']}" if data["reason"] else ""
    state = "found" if data["was_cached"] else "filled now" if native_code.is_cached() else "not filled"
    lines = [
        f"Self-test {verdict}.",
        f"Route: {data['route'] or 'none ran'}{because}",
        f"Cache: {data['cache']} ({state})",
    ]
    if seen := data.get("window"):
        lines.append(
            f"Window: opened on {seen['platform']}, with its first portrait by {seen['first_portrait']}; "
            f"clicked ({seen['clicked_orbit']}); ran {seen['delay_model']} ({seen['delay_orbit']}); "
            f"exported {', '.join(seen['figures'])}"
        )
    return "\n".join(lines)


def run(options: argparse.Namespace) -> Answer:
    if options.screenshot is not None and not options.window:
        raise ModelError("--screenshot needs --window.")
    before = native_code.cached_files() if native_code.is_cached() else {}
    found = _check(options)
    data = {
        "passed": found["problem"] is None,
        **found,
        "reason": jit.failure(),
        "cache": str(jit.cache_folder()),
        "was_cached": bool(before) and before == native_code.cached_files(),
    }
    if options.report is not None:
        write_atomically(options.report, json.dumps(data, indent=1).encode())
    return Answer(data, _text(data), 0 if data["passed"] else 1)
