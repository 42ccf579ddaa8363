"""Motion from `.flo` files, as any optical flow program can write them."""

from pelkit import Tool, hookimpl
from pelkit_plugins.flow_files._estimator import FloFiles


@hookimpl
def pelkit_tools() -> list[type[Tool]]:
    return [FloFiles]
