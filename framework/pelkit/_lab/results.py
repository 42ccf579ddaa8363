"""The outcome of a comparison, and the figures that follow from it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any

from pelkit._lab import deltas
from pelkit._lab.contenders import Contender
from pelkit._lab.deltas import Metric
from pelkit._lab.points import Point
from pelkit._model.errors import ConfigError
from pelkit._plugins.options import unknown_name
from pelkit_spec.formats import VideoFormat


@dataclass(frozen=True)
class Comparison:
    """`points[contender][clip]` is a curve, in the order of the contender's `values`.

    `measured` and `cached` count the points by where they came from.
    """

    contenders: Sequence[Contender]
    clips: Mapping[str, VideoFormat]
    points: Mapping[str, Mapping[str, Sequence[Point]]]
    warnings: list[str]
    measured: int = 0
    cached: int = 0

    @property
    def anchor(self) -> str:
        return self.contenders[0].name

    def bd_rate(self, name: str, clip: str | None = None, metric: Metric = "yuv") -> float | None:
        """Per cent of bits beyond the anchor's at equal quality, on one clip or as their mean.

        None where the curves do not overlap; a mean is None if any clip's figure is.
        """
        return self._mean(deltas.bd_rate, name, clip, metric)

    def bd_psnr(self, name: str, clip: str | None = None, metric: Metric = "yuv") -> float | None:
        """The dB gained on the anchor at equal rate."""
        return self._mean(deltas.bd_psnr, name, clip, metric)

    def overlap(self, name: str, clip: str) -> float:
        """The quality range that it shares with the anchor, as a part of what either covers."""
        return deltas.overlap(self.points[self.anchor][clip], self.points[name][clip])

    def to_json(self) -> dict[str, Any]:
        """Everything. Each of the "contenders" is also a result file in CompressAI's form."""
        return {
            "anchor": self.anchor,
            "clips": {
                name: {
                    "width": format.width,
                    "height": format.height,
                    "chroma": format.chroma,
                    "rate": float(format.rate),
                    "frames": self.points[self.anchor][name][0].frames,
                }
                for name, format in self.clips.items()
            },
            "contenders": [self._described(contender) for contender in self.contenders],
            "warnings": self.warnings,
            "measured": self.measured,
            "cached": self.cached,
        }

    def compressai(self, contender: Contender) -> dict[str, Any]:
        """Means over the clips. As there, "psnr-yuv" is (4Y + U + V) / 6 and rates are kbit/s."""
        # For each quantizer or bitrate, its point on every clip.
        by_value = list(zip(*self.points[contender.name].values(), strict=True))
        results: dict[str, list[float]] = {"qp": list(contender.values)}
        for key, figure in _COMPRESSAI.items():
            columns = [[figure(point) for point in points] for points in by_value]
            if None not in columns[0]:
                results[key] = [fmean(column) for column in columns]
        return {"name": contender.name, "description": contender.description, "results": results}

    def _described(self, contender: Contender) -> dict[str, Any]:
        name = contender.name
        clips = {
            clip: {
                **self._deltas(name, clip),
                "points": [
                    {contender.control: value, **asdict(point)}
                    for value, point in zip(contender.values, points, strict=True)
                ],
            }
            for clip, points in self.points[name].items()
        }
        return {**self.compressai(contender), **self._deltas(name, None), "clips": clips}

    def _deltas(self, name: str, clip: str | None) -> dict[str, float | None]:
        if name == self.anchor:
            return {}
        metrics: tuple[Metric, ...] = ("y", "u", "v", "ssim")
        return {
            "bd_rate": self.bd_rate(name, clip),
            **{f"bd_rate_{metric}": self.bd_rate(name, clip, metric) for metric in metrics},
            "bd_psnr": self.bd_psnr(name, clip),
            **({} if clip is None else {"overlap": self.overlap(name, clip)}),
        }

    def _mean(
        self, delta: Callable[..., float | None], name: str, clip: str | None, metric: Metric
    ) -> float | None:
        if name not in self.points:
            raise ConfigError(unknown_name("contender", name, self.points))
        if clip is not None and clip not in self.clips:
            raise ConfigError(unknown_name("clip", clip, self.clips))
        anchor, test = self.points[self.anchor], self.points[name]
        found = [delta(anchor[each], test[each], metric) for each in ([clip] if clip else test)]
        return None if None in found else fmean(value for value in found if value is not None)


def _compressai_yuv_psnr(point: Point) -> float:
    y, u, v = point.psnr.y, point.psnr.u, point.psnr.v
    return y if u is None or v is None else (4 * y + u + v) / 6


_COMPRESSAI: dict[str, Callable[[Point], Any]] = {
    "bitrate": lambda point: point.bitrate / 1000,
    "bpp": lambda point: point.bits_per_pel,
    "psnr-y": lambda point: point.psnr.y,
    "psnr-u": lambda point: point.psnr.u,
    "psnr-v": lambda point: point.psnr.v,
    "psnr-yuv": _compressai_yuv_psnr,
    "ssim-y": lambda point: point.ssim,
    "encoding_time": lambda point: point.encode_seconds,
    "decoding_time": lambda point: point.decode_seconds,
}
