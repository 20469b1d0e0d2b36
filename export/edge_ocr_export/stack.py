"""Stacks of convolutions in PyTorch, and the loop that trains them with checkpoints."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn
from tqdm import tqdm

from edge_ocr.arrays import Array
from edge_ocr.recognise.glyphs import MAX_LEVEL
from edge_ocr_export.quantise import FloatLayer, Geometry

CHECKPOINT_SECONDS = 60
WARM_UP = 0.02
COOL_DOWN = 0.5


class Stack(nn.Module):
    """Convolutions with batch normalisation and ReLU. The last has no ReLU."""

    def __init__(self, geometries: Sequence[Geometry]) -> None:
        super().__init__()
        self.geometries = geometries
        inputs = [1, *(geometry.outputs for geometry in geometries)]
        self.convolutions = nn.ModuleList(
            nn.Conv2d(n, g.outputs, g.kernel, g.stride, g.padding, (1, g.dilation), bias=False)
            for n, g in zip(inputs, geometries, strict=False)
        )
        self.norms = nn.ModuleList(nn.BatchNorm2d(g.outputs, momentum=0.03) for g in geometries)

    def activations(self, levels: Array) -> Iterator[torch.Tensor]:
        """Each layer's output for a batch of images with levels 0 to 127."""
        x = (
            torch.from_numpy(np.ascontiguousarray(levels)[..., None]).permute(0, 3, 1, 2)
            / MAX_LEVEL
        )
        for at, (convolution, norm) in enumerate(zip(self.convolutions, self.norms, strict=True)):
            x = norm(convolution(x))
            yield x if at == len(self.norms) - 1 else x.relu_()

    def forward(self, levels: Array) -> torch.Tensor:
        *_, last = self.activations(levels)
        return last

    @torch.no_grad()
    def folded(self, calibration: Array) -> list[FloatLayer]:
        """The layers with their normalisation folded in, and the range of each channel."""
        self.eval()
        layers = []
        parts: Any = zip(self.geometries, self.convolutions, self.norms, strict=True)
        for (geometry, convolution, norm), output in zip(
            parts, self.activations(calibration), strict=True
        ):
            gain = norm.weight / (norm.running_var + norm.eps).sqrt()
            weights = (convolution.weight * gain[:, None, None, None]).permute(0, 2, 3, 1)
            bias = norm.bias - norm.running_mean * gain
            values = output.transpose(0, 1).flatten(1).abs().numpy()
            reach = np.quantile(values, 0.9999, axis=1)
            layers.append(FloatLayer(geometry, weights.numpy(), bias.numpy(), reach))
        return layers


def fit(
    model: nn.Module,
    loss_at: Callable[[int], torch.Tensor],
    steps: int,
    checkpoint: Path,
    title: str,
) -> None:
    """Train to `steps`, from the checkpoint if there is one. Batches depend on the step alone."""
    model.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    filters = [p for p in model.parameters() if p.ndim == 4 and p.shape[1] > 1]
    others = [p for p in model.parameters() if not any(p is f for f in filters)]
    optimisers = [_Orthogonal(filters), torch.optim.Adam(others, 6e-3, (0.9, 0.98), fused=True)]
    start = 0
    if checkpoint.exists():
        state = torch.load(checkpoint)
        model.load_state_dict(state["model"])
        for optimiser, saved in zip(optimisers, state["optimisers"], strict=True):
            optimiser.load_state_dict(saved)
        start = state["step"]
    model.train()
    half_precision = torch.cpu._is_avx512_bf16_supported()  # elsewhere it is slower than float32
    saved_at, mean_loss = time.monotonic(), None
    progress = tqdm(range(start, steps), title, steps, initial=start, mininterval=5)
    for step in progress:
        done = (step + 1) / steps
        rate = min(done / WARM_UP, 1, (1.005 - done) / COOL_DOWN)
        with torch.autocast("cpu", torch.bfloat16, enabled=half_precision):
            loss = loss_at(step)
        model.zero_grad()
        loss.backward()
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = optimiser.defaults["lr"] * rate
            optimiser.step()
        mean_loss = 0.98 * (mean_loss or loss.item()) + 0.02 * loss.item()
        progress.set_postfix(loss=f"{mean_loss:.3f}", refresh=False)
        if time.monotonic() - saved_at > CHECKPOINT_SECONDS or step + 1 == steps:
            states = [optimiser.state_dict() for optimiser in optimisers]
            state = {"model": model.state_dict(), "optimisers": states, "step": step + 1}
            torch.save(state, checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            saved_at = time.monotonic()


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
