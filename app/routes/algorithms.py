"""GET /v1/algorithms."""

from fastapi import APIRouter

from app import schemas
from solver.api.algorithms import ALGORITHMS

router = APIRouter(tags=["algorithms"])


@router.get("/algorithms")
async def list_algorithms() -> schemas.AlgorithmList:
    """Every algorithm, with the consistency that it enforces and its own options."""
    return schemas.AlgorithmList(
        algorithms=[
            schemas.Algorithm.model_validate(algorithm, from_attributes=True)
            for algorithm in ALGORITHMS.values()
        ]
    )
