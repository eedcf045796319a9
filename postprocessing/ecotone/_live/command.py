"""ecotone-explore."""

import argparse
import asyncio
import os
import sys
import threading
import webbrowser
from contextlib import ExitStack, closing

from ecotone._cases import arguments_for
from ecotone._errors import Error
from ecotone._files import print_names_as_they_are
from ecotone._live.explorer import Explorer
from ecotone._live.server import Server, listening_socket
from ecotone._live.sliders import Range
from ecotone._program import status_of

_EXAMPLES = """examples:
  ecotone-explore turing-spots-2d
  ecotone-explore mine.toml --slider m=0.4:0.9 --set 'domain.cells=[128, 128]'
  ecotone-explore mine.toml --port 8765 --no-browser"""


def _slider(text: str) -> tuple[str, Range]:
    name, _, ends = text.partition("=")
    try:
        low, high = map(float, ends.split(":"))
    except ValueError:
        raise argparse.ArgumentTypeError("write NAME=LOW:HIGH, as in m=0.4:0.9") from None
    return name.strip(), (low, high)


def _parse(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="ecotone-explore",
        description="Watch a case in the browser as it runs, and change it.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("case", metavar="CASE", help="a TOML file, or a name from 'ecotone list'")
    add(
        "--slider",
        metavar="NAME=LOW:HIGH",
        type=_slider,
        action="extend",
        nargs="+",
        default=[],
        help="the range of a parameter's slider; repeatable",
    )
    add("--set", metavar="KEY=VALUE", action="append", default=[], help="as for 'ecotone run'")
    add("--port", metavar="N", type=int, default=0, help="the port on this machine [a free one]")
    add("--no-browser", action="store_true", help="only print the address")
    add("--threads", metavar="N", type=int, default=0, help="threads to use [one for each core]")
    arguments = parser.parse_args(words)
    if not 0 <= arguments.port <= 65535:
        parser.error("--port must be from 1 to 65535")
    if not 0 <= arguments.threads <= 1024:
        parser.error("--threads must be from 1 to 1024")
    return arguments


def _explore(arguments: argparse.Namespace) -> None:
    with ExitStack() as stack:
        listener = stack.enter_context(listening_socket(arguments.port))
        words = [f"--set={change}" for change in arguments.set]
        words += stack.enter_context(arguments_for(arguments.case, None))
        explorer = Explorer(words, dict(arguments.slider), arguments.threads)
        server = Server(stack.enter_context(closing(explorer)), listener)
        # Without a screen the browser would be one for terminals.
        has_a_screen = {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & set(os.environ)

        def announce() -> None:
            print(server.address, flush=True)
            print("Open that address in a browser. Ctrl-C here ends it.", file=sys.stderr)
            if has_a_screen and not arguments.no_browser:
                address = (server.address_for_once,)
                threading.Thread(target=webbrowser.open, args=address, daemon=True).start()

        asyncio.run(server.serve(announce))


def main(words: list[str] | None = None) -> int:
    print_names_as_they_are()
    try:
        _explore(_parse(words))
    except Error as error:
        print(error, file=sys.stderr)
        return status_of(error)
    except KeyboardInterrupt:
        return 130
    return 0
