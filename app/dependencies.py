"""How a route gets, by its type, a part that lasts as long as the service."""

from typing import TypeVar, cast

from fastapi import FastAPI, Request, params

Part = TypeVar("Part")


def _name(kind: type[object]) -> str:
    return f"{kind.__module__}.{kind.__qualname__}"


def provide(app: FastAPI, kind: type[Part], part: Part) -> None:
    setattr(app.state, _name(kind), part)


def provided(request: Request, kind: type[Part]) -> Part:
    """For code that has a request, but is not a route."""
    return cast(Part, getattr(request.app.state, _name(kind)))


def depends_on(kind: type[object]) -> params.Depends:
    """For a route's parameter, such as `pool: Annotated[Pool, depends_on(Pool)]`."""

    # FastAPI would send a plain function through its thread pool.
    async def dependency(request: Request) -> object:
        return provided(request, kind)

    return params.Depends(dependency)
