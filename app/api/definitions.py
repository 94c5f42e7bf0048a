"""The JSON document that defines a teacher's own exercise."""

from typing import Annotated, Literal, Self

import orjson
from pydantic import Discriminator, Field, Tag, model_validator
from pydantic_core import PydanticCustomError

from app.api.schemas import Ends, RequestBody, Value
from app.exercises.custom.definition import MOST_VARIANTS, Ask, Definition, Place, Varied
from core import Domain, ThresholdKind
from core.limits import MAX_PARAMETERS

# With its list of variants, and in base 64, it then fits any server's limit on an address.
_MOST_BYTES = 4000
_MOST_VALUES, _MOST_COMBINATIONS = 30, 10**9
_Text = Annotated[str, Field(pattern="^[^\\x00]*$")]
_Values = Annotated[
    Annotated[Value, Tag("[one]")]
    | Annotated[list[Value], Field(min_length=1, max_length=_MOST_VALUES), Tag("[many]")],
    Discriminator(lambda given: "[many]" if isinstance(given, list) else "[one]"),
]


def _fault(message: str) -> PydanticCustomError:
    return PydanticCustomError("definition", "{message}", {"message": message})


class AskedThreshold(RequestBody):
    parameter: str
    range: Ends
    kind: Literal["transcritical", "fold", "pitchfork", "hopf", "node-focus"] | None = Field(
        None, description="The lowest of this kind; by default of any kind but `node-focus`."
    )

    def read(self) -> Varied:
        kind = ThresholdKind(self.kind) if self.kind else None
        return Varied(self.parameter, tuple(self.range), kind)


class ExerciseDefinition(RequestBody):
    format: Literal[1] = 1
    title: _Text = Field(min_length=1, max_length=200)
    prompt: _Text = Field("", max_length=2000, description="Plain text.")
    model: str | None = Field(None, description="Give this or `equations`.")
    equations: list[str] | None = Field(None, max_length=2)
    domain: Annotated[Domain, Field(strict=False)] | None = None
    parameters: dict[str, _Values] = Field(
        {},
        max_length=MAX_PARAMETERS,
        description="For each, a value or a list of values. Each combination is a variant.",
    )
    ask: list[Annotated[Ask, Field(strict=False)]] = Field(min_length=1, max_length=len(Ask))
    at: Annotated[Place, Field(strict=False)] = Field(
        Place.POSITIVE, description="The equilibrium for `jacobian`, `eigenvalues` and `type`."
    )
    threshold: AskedThreshold | None = None
    variants: list[Annotated[int, Field(ge=0)]] | None = Field(
        None,
        min_length=1,
        max_length=MOST_VARIANTS,
        description="The numbers of those to use, from a preview. By default all that are fit.",
    )

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.model is None) == (self.equations is None):
            raise _fault("Give either model (an id from /v1/models) or equations")
        if (Ask.THRESHOLD in self.ask) != (self.threshold is not None):
            raise _fault("To ask for a threshold, list it in ask and describe it in threshold")
        combinations = self.read().combinations
        if combinations > _MOST_COMBINATIONS:
            raise _fault(f"The limit is {_MOST_COMBINATIONS:,} combinations of values")
        if max(self.variants or [0]) >= combinations:
            raise _fault("Its variants do not match its values; leave them out, and preview it")
        try:
            size = len(orjson.dumps(self.model_dump(exclude={"variants"}, exclude_none=True)))
        except TypeError:
            raise _fault("It holds a character that is not valid Unicode") from None
        if size > _MOST_BYTES:
            raise _fault(f"It takes {size:,} bytes, and a link can carry {_MOST_BYTES:,}")
        return self

    def read(self) -> Definition:
        return Definition(
            title=self.title,
            prompt=self.prompt,
            model=self.model,
            equations=tuple(self.equations or ()),
            domain=self.domain,
            choices=tuple(
                (name, tuple(dict.fromkeys(given)) if isinstance(given, list) else (given,))
                for name, given in sorted(self.parameters.items())
            ),
            ask=frozenset(self.ask),
            at=self.at,
            threshold=self.threshold.read() if self.threshold else None,
            variants=tuple(self.variants) if self.variants else None,
        )
