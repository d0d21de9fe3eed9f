"""The Jupyter settings that the command and Binder share."""

from pathlib import Path
from typing import Any

from traitlets.config import Config

TEMPLATE = "lattice-widgets"
_KERNEL_TIMEOUT = 600  # seconds
JUPYTER_DATA = Path(__file__).parent / "jupyter"
# Other JupyterLab extensions only slow a page down, and some of them fail under Voilà.
_EXTENSIONS = [
    "@jupyter-widgets/jupyterlab-manager",
    "@voila-dashboards/widgets-manager8",
    "anywidget",
    "bqplot",
    "bqscales",
]


def configure(config: Config, *, abandoned_after: int) -> None:
    """Make Voilà's pages work offline, and end each kernel when its page has gone.

    A page that closes asks for its kernel to be ended. One that cannot (a crash, a lost
    network) has it ended after `abandoned_after` seconds with no connection and no activity.
    """
    config.VoilaConfiguration.template = TEMPLATE
    config.VoilaConfiguration.allow_template_override = "NOTEBOOK"
    config.VoilaConfiguration.extension_allowlist = _EXTENSIONS
    config.VoilaConfiguration.prelaunch_hook = _issue_xsrf_cookie
    # When a class arrives together the server falls behind its kernels. By default it would drop
    # a cell's output after four seconds, and send a blank page.
    config.VoilaExecutor.iopub_timeout = config.VoilaExecutor.startup_timeout = _KERNEL_TIMEOUT
    config.MappingKernelManager.cull_idle_timeout = abandoned_after
    config.MappingKernelManager.cull_interval = max(1, abandoned_after // 10)


def _issue_xsrf_cookie(request: Any, notebook: Any, cwd: str) -> None:
    # Reading the token sets the cookie, without which the request to end the kernel is refused.
    _ = request.xsrf_token
