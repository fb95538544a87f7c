"""Write resources/forecaster.npz: `python -m training.train`. Needs PyTorch, and about ten minutes on two cores."""

import sys
from multiprocessing import Pool
from typing import Any

import numpy as np
import torch

from training.examples import batch
from uavwatch.forecast.learnt import features
from uavwatch.forecast.learnt.network import BLOCKS, INNER, KNOTS, TAIL, WIDTH, layer_shapes, unit_of
from uavwatch.support.bundled import bundled

_BATCH, _RATE = 1024, 3e-3
_SQUARED_ERROR_WEIGHT = 6.0  # the likelihood alone would neglect the mean of the hardest cases


def forward(layers: Any, inputs: Any) -> Any:
    """The same arithmetic as `network.evaluate`."""
    value, gate = layers[0](inputs).chunk(2, -1)
    hidden = value * gate.relu()
    for block in range(BLOCKS):
        value, gate = layers[1 + 2 * block](hidden * (hidden.square().mean(-1, keepdim=True) + 1e-3).rsqrt()).chunk(
            2, -1
        )
        hidden = hidden + layers[2 + 2 * block](value * gate.relu())
    return layers[-1](hidden).reshape(len(inputs), -1, 5)


def loss_of(outputs: Any, wanted: Any, weights: Any) -> Any:
    """The negative log-likelihood of a Student t at each knot, and its squared error."""
    miss, (along, across, shear) = wanted - outputs[..., :2], outputs[..., 2:].unbind(-1)
    first = miss[..., 0] * (-along.clamp(-6, 3)).exp()
    second = miss[..., 1] * (-across.clamp(-6, 3)).exp() - shear * first
    likelihood = along.clamp(-6, 3) + across.clamp(-6, 3) + (TAIL / 2 + 1) * ((first**2 + second**2) / TAIL).log1p()
    squared = (miss.square().sum(-1) / 4).log1p() * 4
    return ((likelihood + _SQUARED_ERROR_WEIGHT * squared) * weights).mean()


def load(batches: int) -> tuple[Any, Any]:
    with Pool(2) as pool:
        inputs, ahead, frames = map(np.concatenate, zip(*pool.map(batch, range(batches), chunksize=4), strict=True))
    units = np.stack([unit_of.py_func(knot, frames[:, 0], frames[:, 1]) for knot in KNOTS.tolist()], axis=1)  # type: ignore[attr-defined]
    ahead[..., 0] -= (inputs[:, 0] * frames[:, 0])[:, None] * (KNOTS / (1 + KNOTS / 2)).astype(np.float32)
    return torch.from_numpy(inputs), torch.from_numpy((ahead / units[..., None]).astype(np.float32))


def main(batches: int = 500, rounds: int = 45_000) -> None:
    inputs, wanted = load(batches)
    torch.manual_seed(0)
    layers = torch.nn.ModuleList(torch.nn.Linear(*shape) for shape in layer_shapes())
    weights = torch.tensor(np.where(KNOTS <= 3, 1.0, np.where(KNOTS <= 10, 0.5, 0.2)), dtype=torch.float32)
    optimiser = torch.optim.AdamW(layers.parameters(), _RATE, weight_decay=0.02, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _RATE, total_steps=rounds, pct_start=0.04, final_div_factor=30
    )
    held_back = len(inputs) // 25
    for done in range(1, rounds + 1):
        rows = torch.randint(held_back, len(inputs), (_BATCH,))
        optimiser.zero_grad()
        loss_of(forward(layers, inputs[rows]), wanted[rows], weights).backward()
        torch.nn.utils.clip_grad_norm_(layers.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        if done % (rounds // 10) == 0:
            with torch.no_grad():
                print(
                    done, float(loss_of(forward(layers, inputs[:held_back]), wanted[:held_back], weights)), flush=True
                )
    flat = [part.detach().numpy().ravel() for layer in layers for part in (layer.weight.T, layer.bias)]
    np.savez(
        bundled("resources/forecaster.npz"), weights=np.concatenate(flat), shape=[features.COUNT, WIDTH, INNER, BLOCKS]
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
