"""Fitting a network to examples. Needs PyTorch."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from training.examples import Examples
from uavwatch.forecast.learnt.network import BLOCKS, TAIL, layer_shapes, t_scale
from uavwatch.support.arrays import Floats

_RATE = 3e-3


class Recipe(NamedTuple):
    """How a network is fitted. The arrays have a value for each knot.

    Attributes
    ----------
    squared_error : its weight. The likelihood alone would neglect the mean of the hardest cases.
    coverage, coverage_weight : the share of examples that the ellipse should hold, and how much that matters.
    """

    rounds: int
    weight_decay: float
    knot_weights: Floats
    tails: Floats
    squared_error: float
    coverage: Floats
    coverage_weight: float
    half_precision: bool


def forward(layers: torch.nn.ModuleList, inputs: Tensor, half_precision: bool) -> Tensor:
    """The same arithmetic as `network.evaluate`."""
    with torch.autocast("cpu", torch.bfloat16, enabled=half_precision):
        value, gate = layers[0](inputs).chunk(2, -1)
        hidden = value * gate.relu()
        for block in range(BLOCKS):
            normalised = hidden * (hidden.square().mean(-1, keepdim=True) + 1e-3).rsqrt()
            value, gate = layers[1 + 2 * block](normalised).chunk(2, -1)
            hidden = hidden + layers[2 + 2 * block](value * gate.relu())
    return layers[-1](hidden.float()).reshape(len(inputs), -1, 5)


def loss_function(recipe: Recipe) -> Callable[[Tensor, Tensor], Tensor]:
    """At each knot: a Student t's negative log-likelihood, the squared error, and a quantile loss on the ellipse."""
    arrays = recipe.knot_weights, recipe.tails, t_scale(recipe.tails), recipe.coverage
    weights, tails, scale, coverage = (torch.tensor(array, dtype=torch.float32) for array in arrays)
    edge = TAIL * (0.05 ** (-2 / TAIL) - 1)

    def loss(outputs: Tensor, wanted: Tensor) -> Tensor:
        along, across = outputs[..., 2:4].clamp(-6, 3).unbind(-1)
        miss, area, narrow, thin = (
            wanted.nan_to_num() - outputs[..., :2],
            along + across,
            (-along).exp(),
            (-across).exp(),
        )

        def distance(miss: Tensor) -> Tensor:
            first = miss[..., 0] * narrow
            return first**2 + (miss[..., 1] * thin - outputs[..., 4] * first) ** 2

        total = area + (tails / 2 + 1) * (distance(miss) * scale).log1p()
        total = total + recipe.squared_error * 4 * (miss.square().sum(-1) / 4).log1p()
        if recipe.coverage_weight:
            outside = (distance(miss.detach()) / edge + 1e-6).log().relu()
            total = total + recipe.coverage_weight * (outside + (1 - coverage) * area)
        return (total * weights * wanted[..., 0].isfinite()).mean()

    return loss


def fit(recipe: Recipe, pools: Sequence[tuple[Examples, int]], output: Path) -> None:
    """Each round draws the stated number of examples from each pool."""
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    tensors = [(torch.from_numpy(pool.inputs), torch.from_numpy(pool.wanted), count) for pool, count in pools]
    layers = torch.nn.ModuleList(torch.nn.Linear(*shape) for shape in layer_shapes(pools[0][0].inputs.shape[1]))
    with torch.no_grad():
        layers[-1].weight *= 0.1
    optimiser = torch.optim.AdamW(layers.parameters(), _RATE, weight_decay=recipe.weight_decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _RATE, recipe.rounds, pct_start=0.04, final_div_factor=30)
    loss_of, total = loss_function(recipe), 0.0
    for done in range(1, recipe.rounds + 1):
        drawn = [
            (inputs[rows], wanted[rows])
            for inputs, wanted, count in tensors
            for rows in [torch.randint(len(inputs), (count,))]
        ]
        inputs, wanted = map(torch.cat, zip(*drawn, strict=True))
        optimiser.zero_grad()
        (loss := loss_of(forward(layers, inputs, recipe.half_precision), wanted)).backward()
        torch.nn.utils.clip_grad_norm_(layers.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        total += float(loss.detach())
        if done % (tenth := max(recipe.rounds // 10, 1)) == 0:
            print(f"{output.name}: round {done}, loss {total / tenth:.4f}", flush=True)
            total = 0.0
    flat = [part.detach().numpy().ravel() for layer in layers for part in (layer.weight.T, layer.bias)]
    np.savez(output, weights=np.concatenate(flat))
