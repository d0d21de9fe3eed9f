"""IPython's kernel, as the command runs it for one page.

python -m lattice_widgets.app.kernel -f CONNECTION_FILE
"""

import sys
from typing import Any

import comm
import ipywidgets
from ipykernel.comm.comm import BaseComm
from ipykernel.kernelapp import IPKernelApp

# A visitor can't debug. The debugger's hundreds of modules would cost every kernel time and memory.
sys.modules.setdefault("debugpy", None)  # type: ignore[arg-type]


class PageComm(BaseComm):
    """Says nothing until the browser has come, which then asks for all the widgets at once.

    Only the server would hear the thousand messages of a page being built, and it drops them.
    """

    browser_has_come = False

    def publish_msg(self, *arguments: Any, **options: Any) -> None:
        if PageComm.browser_has_come:
            super().publish_msg(*arguments, **options)

    def handle_msg(self, message: dict[str, Any]) -> None:
        PageComm.browser_has_come = True  # by ipywidgets' fallback, which asks each widget in turn
        super().handle_msg(message)


def _greet_browser(control: Any, message: dict[str, Any]) -> None:
    PageComm.browser_has_come = True
    ipywidgets.Widget.handle_control_comm_opened(control, message)


def run_kernel(arguments: list[str]) -> None:
    app = IPKernelApp.instance()
    app.initialize([*arguments, "--HistoryManager.enabled=False"])
    PageComm.kernel = app.kernel
    comm.create_comm = PageComm
    ipywidgets.register_comm_target()  # It was imported before there was a kernel to do so with.
    comm.get_comm_manager().register_target("jupyter.widget.control", _greet_browser)
    app.start()


if __name__ == "__main__":
    run_kernel(sys.argv[1:])
