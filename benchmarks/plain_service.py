"""The peer for throughput: the first case as one would serve it with FastAPI and `solve_ivp`."""

import os

import numpy as np
from fastapi import FastAPI
from pydantic import BaseModel

from benchmarks import peers

app = FastAPI()


class Request(BaseModel):
    parameters: dict[str, float]
    initial: dict[str, float]
    samples: int


class Trajectory(BaseModel):
    t: list[float]
    x: list[float]
    y: list[float]


@app.post("/v1/simulate")
async def simulate(body: Request) -> Trajectory:
    """On the event loop, with a process for each core: threads would only contend for the GIL."""
    method, tolerance = os.environ["PEER_SOLVER"].split()
    start = (body.initial["x"], body.initial["y"])
    x, y = peers.with_scipy(method, float(tolerance), start, body.samples, body.parameters).tolist()
    return Trajectory(t=np.linspace(0, peers.T_END, body.samples).tolist(), x=x, y=y)
