"""`/v1/tables` and `/v1/datasets`: counts to fit, from a file or built in."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from app.api.computing import ERRORS, compute
from app.api.schemas import ResponseBody, ResultWarning, to_json
from app.problems import ProblemError, plain_problem
from app.tables.datasets import datasets
from app.tables.grid import DateOrder, Decimal, Options
from app.tables.table import read_table
from app.workers.jobs import Document

router = APIRouter(tags=["Data"])

_FILE = {
    "required": True,
    "description": "The file itself: CSV, TSV, text with spaces, or xlsx. Not a form upload.",
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}


class Column(ResponseBody):
    name: str
    values: list[float | None] = Field(description="Null marks a missing value.")


class Table(ResponseBody):
    columns: list[Column]
    warnings: list[ResultWarning]


class Dataset(ResponseBody):
    id: str
    name: str
    description: str
    credit: str
    columns: list[Column]


class Datasets(ResponseBody):
    datasets: list[Dataset]


def table_job(content: bytes, options: Options, *, seconds: float) -> Document:
    return Document(to_json(Table.model_validate(read_table(content, options))))


@router.post(
    "/v1/tables",
    operation_id="readTable",
    summary="Read a table",
    response_model=Table,
    responses=ERRORS,
    openapi_extra={"requestBody": _FILE},
)
async def table_route(
    request: Request,
    decimal: Annotated[Decimal | None, Query(description="The decimal mark, if unclear.")] = None,
    dates: Annotated[DateOrder | None, Query(description="Their order, if unclear.")] = None,
    encoding: Annotated[str | None, Query(description="Such as `cp1250`, if not Unicode.")] = None,
    sheet: Annotated[str | None, Query(description="By default the first with a table.")] = None,
) -> Response:
    """Columns of numbers from a file. Warnings name the cells that could not be read."""
    if request.headers.get("content-type", "").startswith("multipart/"):
        detail = "Send the file's bytes as the body, not as a form: curl --data-binary @file."
        raise ProblemError(plain_problem(422, detail))
    return await compute(
        request, table_job, await request.body(), Options(decimal, dates, encoding, sheet)
    )


@router.get("/v1/datasets", operation_id="listDatasets")
async def list_datasets() -> Datasets:
    """Real counts to try a fit on."""
    return Datasets.model_validate({"datasets": list(datasets().values())})
