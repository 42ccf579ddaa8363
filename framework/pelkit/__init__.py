"""A video codec that comes apart."""

from pelkit._errors import ConfigError, InputError, Notice, PluginError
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
    NewElements,
    PictureContext,
    PictureJob,
    PicturePair,
    PicturePlan,
    Reference,
)
from pelkit._hooks.tool import Tool
from pelkit._motion import Motion, ZoomPan
from pelkit._options import option
from pelkit._picture import Picture
from pelkit._registry import Preset, hookimpl, register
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
    "ConfigError",
    "Element",
    "Elements",
    "EntropyCoder",
    "Estimator",
    "FieldOrder",
    "Geometry",
    "InputError",
    "Interpolator",
    "Kind",
    "Layout",
    "LoopFilter",
    "ModeDecision",
    "Motion",
    "NewElements",
    "Notice",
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
    "Reference",
    "Residual",
    "ResidualCoder",
    "Segmentation",
    "Segmentor",
    "StreamError",
    "Tool",
    "Toolset",
    "VideoFormat",
    "ZoomPan",
    "hookimpl",
    "option",
    "register",
]
