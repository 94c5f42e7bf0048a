"""The parts of the tool that last as long as the service."""

from typing import Annotated

from fastapi import Request

from app.dependencies import depends_on
from app.lms.database import Database
from app.lms.gradebook import Gradebook
from app.lms.keys import Keys
from app.lms.outbound import Outbound
from app.lms.outbox import Outbox
from app.operations.keys import ApiKeys
from app.settings import Settings


class Tool:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.api_keys = settings, ApiKeys(settings.api_keys)
        self.database, self.outbound = Database(settings), Outbound(settings)
        self.keys = Keys(self.database, self.outbound)
        self.outbox = Outbox(self.database, Gradebook(self.keys, self.outbound))

    def base_url(self, request: Request) -> str:
        return (self.settings.public_url or str(request.base_url)).rstrip("/")

    def close(self) -> None:
        self.outbound.close()
        self.database.close()


CurrentTool = Annotated[Tool, depends_on(Tool)]
