"""A video codec that comes apart.

The larger parts are modules of their own, which load on first use: `toolkit` and `pel` for plugin
authors, `inspector`, `lab`, `motion`, `plugins`, `scenes` and `terminal`.
"""

import importlib as _importlib
from types import ModuleType as _ModuleType

from pelkit._config import Config, configure
from pelkit._decoding.decode import DecodeReport, decode, open
from pelkit._decoding.stream import Stream
from pelkit._encoding.encode import EncodeReport, encode
from pelkit._encoding.encoder import Encoder
from pelkit._errors import ConfigError, InputError, Notice, PluginError
from pelkit._files import OutputError, open_output
from pelkit._hooks.analysis import (
    GLOBAL_MOTION,
    Estimator,
    ModeDecision,
    Segmentation,
    Segmentor,
)
from pelkit._hooks.coding import (
    EntropyCoder,
    Interpolator,
    LoopFilter,
    Predictor,
    Residual,
    ResidualCoder,
    Toolset,
)
from pelkit._hooks.contexts import (
    Elements,
    GofJob,
    NewElements,
    PictureContext,
    PictureJob,
    PicturePair,
    PicturePlan,
    Reference,
)
from pelkit._hooks.flow import FlowEstimator
from pelkit._hooks.tool import Tool
from pelkit._metrics import Psnr, psnr
from pelkit._motion import Motion, ZoomPan
from pelkit._options import option
from pelkit._picture import Picture
from pelkit._registry import Preset, hookimpl, register
from pelkit._repair import RepairReport, repair
from pelkit._transcode import TranscodeReport, transcode
from pelkit._video import Video, convert, demo_clip, from_rgb, read_video, to_rgb, write_video
from pelkit_spec.elements import Category, Element, Kind
from pelkit_spec.errors import PelkitError, StreamError
from pelkit_spec.formats import Chroma, ChromaSiting, FieldOrder, Geometry, VideoFormat
from pelkit_spec.headers import PictureType
from pelkit_spec.layout import Layout

__all__ = [
    "GLOBAL_MOTION",
    "Category",
    "Chroma",
    "ChromaSiting",
    "Config",
    "ConfigError",
    "DecodeReport",
    "Element",
    "Elements",
    "EncodeReport",
    "Encoder",
    "EntropyCoder",
    "Estimator",
    "FieldOrder",
    "FlowEstimator",
    "Geometry",
    "GofJob",
    "InputError",
    "Interpolator",
    "Kind",
    "Layout",
    "LoopFilter",
    "ModeDecision",
    "Motion",
    "NewElements",
    "Notice",
    "OutputError",
    "PelkitError",
    "Picture",
    "PictureContext",
    "PictureJob",
    "PicturePair",
    "PicturePlan",
    "PictureType",
    "PluginError",
    "Predictor",
    "Preset",
    "Psnr",
    "Reference",
    "RepairReport",
    "Residual",
    "ResidualCoder",
    "Segmentation",
    "Segmentor",
    "Stream",
    "StreamError",
    "Tool",
    "Toolset",
    "TranscodeReport",
    "Video",
    "VideoFormat",
    "ZoomPan",
    "configure",
    "convert",
    "decode",
    "demo_clip",
    "encode",
    "from_rgb",
    "hookimpl",
    "open",
    "open_output",
    "option",
    "psnr",
    "read_video",
    "register",
    "repair",
    "to_rgb",
    "transcode",
    "write_video",
]


def __getattr__(name: str) -> _ModuleType:
    if name in ("inspector", "lab", "motion", "pel", "plugins", "scenes", "terminal", "toolkit"):
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module 'pelkit' has no attribute {name!r}")
