"""The `isocline` command."""

import argparse
import json
import math
import sys
from collections.abc import Sequence
from importlib.metadata import version

import uvicorn
from pydantic import ValidationError

from app.lms import commands as lms_commands
from app.logs import log_as_json
from app.main import create_app
from app.operations.heads import BoundedHead
from app.settings import Settings
from app.workers.limits import longest_request

# Longer than a proxy's minute, so that it never reuses a connection that is just being closed.
_KEEP_ALIVE_SECONDS = 75


def _serve(settings: Settings, _: argparse.Namespace) -> None:
    log_as_json(settings.log_level)
    uvicorn.run(
        create_app(settings),
        host=settings.host,
        port=settings.port,
        http=BoundedHead,
        log_config=None,
        access_log=False,
        server_header=False,
        forwarded_allow_ips=settings.trusted_proxies,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=math.ceil(longest_request(settings)),
    )


def _print_openapi(settings: Settings, _: argparse.Namespace) -> None:
    print(json.dumps(create_app(settings).openapi(), indent=2))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="isocline", epilog="Settings are ISOCLINE_* environment variables."
    )
    parser.add_argument("--version", action="version", version=version("isocline"))
    commands = parser.add_subparsers(required=True, metavar="command")
    serve = commands.add_parser("serve", help="run the service")
    serve.add_argument("--host", help="the address to listen on (default: 127.0.0.1)")
    serve.add_argument("--port", type=int, help="the port to listen on (default: 8000)")
    serve.set_defaults(run=_serve)
    openapi = commands.add_parser("openapi", help="print the OpenAPI document")
    openapi.set_defaults(run=_print_openapi)
    lms_commands.add_to(commands.add_parser("lms", help="manage learning-management systems"))
    return parser


def main(argv: Sequence[str] | None = None) -> None:
    arguments = _parser().parse_args(argv)
    flags = {name: getattr(arguments, name, None) for name in ("host", "port")}
    try:
        settings = Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        faults = (f"ISOCLINE_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors())
        sys.exit("\n".join(faults))
    arguments.run(settings, arguments)
