"""IPython's kernel, as the command runs it for one page.

python -m lattice_widgets.app.kernel -f CONNECTION_FILE
"""

# ruff: noqa: E402

import sys
from typing import Any

# A visitor can't debug, and the debugger's hundreds of modules would cost every kernel time and
# memory. This comes before the imports, since ipykernel 6.29 loads them as it is imported.
sys.modules.setdefault("debugpy", None)  # type: ignore[arg-type]

import comm
import ipywidgets
from ipykernel.comm.comm import BaseComm
from ipykernel.kernelapp import IPKernelApp


class PageComm(BaseComm):
    """Says nothing until the browser connects and asks for all the widgets at once.

    Only the server would hear the thousand messages of a page being built, and it drops them.
    """

    browser_connected = False

    def publish_msg(self, *arguments: Any, **options: Any) -> None:
        if PageComm.browser_connected:
            super().publish_msg(*arguments, **options)

    def handle_msg(self, message: dict[str, Any]) -> None:
        PageComm.browser_connected = True  # by ipywidgets' fallback, which asks each widget in turn
        super().handle_msg(message)


def _on_browser_connected(control: Any, message: dict[str, Any]) -> None:
    PageComm.browser_connected = True
    ipywidgets.Widget.handle_control_comm_opened(control, message)


def run_kernel(arguments: list[str]) -> None:
    app = IPKernelApp.instance()
    app.initialize([*arguments, "--HistoryManager.enabled=False"])
    # ipykernel 6.29 would warn, for each visitor, that there is no debugger.
    app.log.addFilter(lambda record: "debugpy_stream undefined" not in str(record.msg))
    PageComm.kernel = app.kernel
    comm.create_comm = PageComm
    ipywidgets.register_comm_target()  # It was imported before there was a kernel to do so with.
    comm.get_comm_manager().register_target("jupyter.widget.control", _on_browser_connected)
    app.start()


if __name__ == "__main__":
    run_kernel(sys.argv[1:])
