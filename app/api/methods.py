"""The route that lists the methods."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query

from app.domain.fields import Output
from app.domain.solving.catalogue import CATALOGUE, Method
from app.domain.solving.features import FEATURES
from app.domain.solving.method_faults import OWN_OPTIONS
from app.domain.solving.options import Options

router = APIRouter(tags=["Methods"])


class Methods(Output):
    """The methods that a job may ask for."""

    items: list[Method]
    """The methods of each kind, the default first."""
    common_options: list[str]
    """The options that every method takes."""
    features: dict[str, str]
    """What each feature's name stands for."""


@router.get("/v1/methods", summary="List the methods")
async def list_methods(
    kind: Annotated[Literal["dispatch", "yard"] | None, Query(description="Only the methods for this kind.")] = None,
) -> Methods:
    """Each method with its options, and the problem features and sizes that it supports. Anything else gets 422."""
    kinds = [kind] if kind else list(CATALOGUE)
    return Methods(
        items=[method for kind in kinds for method in CATALOGUE[kind].values()],
        common_options=[name for name in Options.model_fields if name not in OWN_OPTIONS],
        features={name: feature.words for kind in kinds for name, feature in FEATURES[kind].items()},
    )
