"""Stacks of convolutions in PyTorch, and the loop that trains them with checkpoints."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn
from torch.nn import functional
from torch.utils.data import DataLoader
from tqdm import tqdm

from edge_ocr.arrays import Array
from edge_ocr.pack.layers import RESCALE_BITS, ZERO_LEVEL, Layer
from edge_ocr.recognise.glyphs import MAX_LEVEL
from edge_ocr_export.learning.quantise import FloatLayer, Geometry
from edge_ocr_export.recipe import Training

CHECKPOINT_SECONDS = 60
WARM_UP_STEPS = 200
COOL_DOWN = 0.65  # of the steps
CARRYING_ON_PACE = 0.5  # of the learning rates, for a network that is trained already
AVERAGED_STEPS = 200
CALIBRATION_PATCHES = 40_000
SETTLED_LENGTH = 1.6  # of a filter, once its steps and its decay are in balance


class Stack(nn.Module):
    """Convolutions with batch normalisation and ReLU. The last has a bias and neither."""

    def __init__(self, geometries: Sequence[Geometry], channels: int = 1) -> None:
        super().__init__()
        self.geometries = geometries
        inputs = [channels, *(geometry.outputs for geometry in geometries)]
        self.convolutions = nn.ModuleList(
            nn.Conv2d(n, g.outputs, g.kernel, g.stride, g.padding, (1, g.dilation), bias=False)
            for n, g in zip(inputs, geometries, strict=False)
        )
        self.norms = nn.ModuleList(nn.BatchNorm2d(n, momentum=0.03) for n in inputs[1:-1])
        self.bias = nn.Parameter(torch.zeros(inputs[-1]))
        for geometry, norm in zip(geometries, self.norms, strict=False):
            nn.init.constant_(norm.get_parameter("weight"), 0.4 if geometry.residual else 1)

    def activations(self, levels: Array) -> Iterator[torch.Tensor]:
        """The input and each layer's output, for images by rows by columns by channels."""
        x = torch.from_numpy(np.ascontiguousarray(levels)).permute(0, 3, 1, 2) / MAX_LEVEL
        kept = []
        for geometry, convolution, norm in zip(
            self.geometries, self.convolutions, self.norms, strict=False
        ):
            yield x
            x = (norm(convolution(x)) + x if geometry.residual else norm(convolution(x))).relu_()
            if geometry.then == "keep":
                kept.append(x)
            elif geometry.then == "merge":
                x = kept.pop() + functional.interpolate(x, scale_factor=2)
        yield x
        yield self.convolutions[-1](x) + self.bias[:, None, None]

    def forward(self, levels: Array) -> torch.Tensor:
        *_, last = self.activations(levels)
        return last.float()

    @torch.no_grad()
    def unfold(self, layers: Sequence[Layer], calibration: Array, output_step: float) -> None:
        """The reverse of folding and quantising."""
        layers = [layer for layer in layers if "rescale" in layer.tables]
        kept: list[tuple[torch.Tensor, torch.Tensor]] = []
        x = torch.from_numpy(calibration).permute(0, 3, 1, 2) / MAX_LEVEL
        step = torch.full((x.shape[1],), 1 / MAX_LEVEL)  # the real value of one level
        parts: Any = zip(self.geometries, self.convolutions, [*self.norms, None], strict=True)
        for layer, (geometry, convolution, norm) in zip(layers, parts, strict=True):
            offset, _, multiplier = torch.tensor(layer.tables["rescale"])[:, : geometry.outputs]
            gain = multiplier / 2**RESCALE_BITS
            weights = torch.tensor(layer.filters()[: geometry.outputs]) / step
            weights, bias = weights * gain[:, None, None, None], offset * gain - 0.5
            if not norm:
                convolution.weight.copy_(weights.permute(0, 3, 1, 2) * output_step)
                self.bias.copy_((bias - ZERO_LEVEL) * output_step)
                return
            convolution.weight.copy_(weights.permute(0, 3, 1, 2))
            spread = convolution(x).std((0, 2, 3)).clamp(min=1)
            middle = weights[:, geometry.kernel[0] // 2, geometry.kernel[1] // 2]
            step = 1 / (middle.diagonal().maximum(spread / 4) if geometry.residual else spread)
            step = kept[-1][1] if geometry.then == "merge" else step
            weights *= step[:, None, None, None]
            if geometry.residual:
                middle -= torch.eye(len(weights))
            lengths = weights.flatten(1).norm(dim=1).clamp(min=1e-6) / SETTLED_LENGTH
            convolution.weight.copy_(weights.permute(0, 3, 1, 2) / lengths[:, None, None, None])
            variance, mean = torch.var_mean(convolution(x), (0, 2, 3))
            norm.running_mean, norm.running_var = mean, variance
            norm.weight.copy_(lengths * (variance + norm.eps).sqrt())
            norm.bias.copy_(bias * step + lengths * mean)
            x = (norm.eval()(convolution(x)) + (x if geometry.residual else 0)).relu()
            if geometry.then == "keep":
                kept.append((x, step))
            elif geometry.then == "merge":
                x = kept.pop()[0] + functional.interpolate(x, scale_factor=2)

    @torch.no_grad()
    def folded(self, calibration: Array) -> list[FloatLayer]:
        """The layers with their normalisation folded in, and the range of each channel."""
        self.eval()
        images = list(self.activations(calibration))
        values = [x.transpose(0, 1).flatten(1).numpy() for x in images]
        layers = []
        parts: Any = zip(self.geometries, self.convolutions, [*self.norms, None], strict=True)
        for at, (geometry, convolution, norm) in enumerate(parts):
            weights, bias = convolution.weight.permute(0, 2, 3, 1).clone(), self.bias.detach()
            if norm:
                gain = norm.weight / (norm.running_var + norm.eps).sqrt()
                weights, bias = (
                    weights * gain[:, None, None, None],
                    norm.bias - norm.running_mean * gain,
                )
            if geometry.residual:
                weights[:, geometry.kernel[0] // 2, geometry.kernel[1] // 2] += torch.eye(
                    len(weights)
                )
            reach = np.quantile(np.abs(values[at + 1]), 0.9999, axis=1)
            inputs = values[at].mean(1), _covariance(images[at], geometry)
            layers.append(FloatLayer(geometry, weights.numpy(), bias.numpy(), reach, *inputs))
        return layers


def _covariance(images: torch.Tensor, geometry: Geometry) -> Array:
    """Of the patches that a layer sees, ordered by rows, columns and channels."""
    count = max(1, len(images) * CALIBRATION_PATCHES // images[:, 0].numel())
    shape = geometry.kernel, (1, geometry.dilation), geometry.padding, geometry.stride
    patches = functional.unfold(images[:count], *shape).unflatten(1, (images.shape[1], -1))
    return torch.cov(patches.permute(2, 1, 0, 3).flatten(2).flatten(0, 1)).double().numpy()


def fit(
    model: nn.Module,
    batch_at: Callable[[int], Any],
    plan: Training,
    checkpoint: Path,
    title: str,
    epsilon: float = 1e-8,
) -> None:
    """Train by the plan, from the checkpoint if there is one, and leave the last steps' mean.

    `model` takes a batch and gives named losses. Batches are made in a process of their own.
    `epsilon` is Adam's.
    """
    steps, pace = plan.steps, CARRYING_ON_PACE if plan.from_shipped else 1
    model.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    filters = [p for p in model.parameters() if p.ndim == 4][1:-1]
    others = [p for p in model.parameters() if not any(p is f for f in filters)]
    adam = torch.optim.Adam(others, 5e-3, (0.9, 0.98), epsilon, fused=True)
    optimisers = [_Orthogonal(filters), adam]
    start, mean = 0, {name: value.clone() for name, value in model.state_dict().items()}
    if checkpoint.exists():
        state = torch.load(checkpoint)
        model.load_state_dict(state["model"])
        for optimiser, saved in zip(optimisers, state["optimisers"], strict=True):
            optimiser.load_state_dict(saved)
        start, mean = state["step"], state["mean"]
    model.train()
    half_precision = torch.cpu._is_avx512_bf16_supported()  # elsewhere it is slower than float32
    saved_at, shown = time.monotonic(), dict[str, float]()
    remaining: Any = range(start, steps)
    make: Any = batch_at  # with no batch size, it is given one step and not a list
    batches = DataLoader(
        remaining, None, num_workers=1, collate_fn=make, multiprocessing_context="fork"
    )
    progress = tqdm(batches if remaining else (), title, steps, initial=start, mininterval=20)
    for step, batch in enumerate(progress, start + 1):
        rate = min(step / min(WARM_UP_STEPS, steps / 10), 1, (1.005 - step / steps) / COOL_DOWN)
        with torch.autocast("cpu", torch.bfloat16, enabled=half_precision):
            losses = model(batch)
        model.zero_grad()
        torch.stack(list(losses.values())).sum().backward()  # type: ignore[no-untyped-call]
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = optimiser.defaults["lr"] * rate * pace
            optimiser.step()
        for name, value in model.state_dict().items():
            if value.is_floating_point():
                mean[name].lerp_(value, max(1 / AVERAGED_STEPS, min(1, 10 / step)))
        shown = {k: 0.99 * shown.get(k, v.item()) + 0.01 * v.item() for k, v in losses.items()}
        progress.set_postfix(shown, refresh=False)
        if time.monotonic() - saved_at > CHECKPOINT_SECONDS or step == steps:
            states = [optimiser.state_dict() for optimiser in optimisers]
            state = {"model": model.state_dict(), "mean": mean, "optimisers": states, "step": step}
            torch.save(state, checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            saved_at = time.monotonic()
    model.load_state_dict(mean)


class _Orthogonal(torch.optim.Optimizer):
    """Momentum whose steps are orthogonalised (Muon). PyTorch's own takes no convolutions."""

    def __init__(self, filters: list[nn.Parameter]) -> None:
        super().__init__(filters, {"lr": 0.02})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        rate = self.param_groups[0]["lr"]
        for weights in self.param_groups[0]["params"]:
            momentum = self.state[weights].setdefault("momentum", torch.zeros_like(weights))
            momentum.lerp_(weights.grad, 0.1)
            x = weights.grad.lerp(momentum, 0.9).flatten(1)
            x = x / (x.norm() + 1e-9)
            for _ in range(4):  # Newton-Schulz steps that push the singular values towards 1
                gram = x @ x.T
                x = 3.4445 * x + (-4.775 * gram + 2.0315 * gram @ gram) @ x
            weights.mul_(1 - rate * 0.05)
            weights.sub_(x.view(weights.shape), alpha=rate * math.sqrt(max(1, len(x) / x.shape[1])))
