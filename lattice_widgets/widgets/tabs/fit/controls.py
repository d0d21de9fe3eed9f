"""The Fit tab's controls: the delay, the data, the two images, and what sets the speed."""

from __future__ import annotations

import html
from functools import partial
from typing import Any

import numpy as np
from ipywidgets import Dropdown, Text, Widget

from ....storage.photometry.loading import EXAMPLE, EXAMPLE_CREDIT
from ...controls.base import Control
from ...controls.slider import SliderField
from ...formats.numbers import quoted
from ...model.state import LensState
from ...runtime.explanation import Explanation
from ...runtime.stylesheet import box, markup, reveal, styled
from .analysis import LENS_PARTS, LENSES, MOCK_DELAY, MOTION, ROLES
from .base import Fitting
from .upload import UploadButton, check_size, read_upload

# Days: in halves near 0, where most delays are, and out to where any flicker shows.
_LATER = np.concatenate([np.arange(0.5, 20, 0.5), np.arange(20, 100, 2), np.arange(100, 501, 10)])
_DELAYS = np.concatenate([-_LATER[::-1], [0], _LATER])
_PAIRING = ("fit_image", "fit_reference", "delay")

DATA = Explanation(
    "The light curves",
    f"{EXAMPLE} is a quasar with two images, measured for sixteen years. A mock has the same "
    "nights and errors, other stars than the fit’s, and a size that you choose. Your own file "
    "needs a time, and a magnitude and an error for each image. It may have up to 5 MB. It "
    "stays in the memory of your own session, and no other visitor can see it.",
    "MJD  mag_A  magerr_A  mag_B  magerr_B",
)
IMAGES = Explanation(
    "The two images",
    "The reference is subtracted from the image. A model of the whole galaxy gives the convergence "
    "κ and the shear γ at each. The share s of κ is smooth dark matter, and the rest is stars. The "
    f"values for {EXAMPLE} are approximate, and its s is a guess.",
    "κ⋆ = (1 − s) κ",
)
SPEED = Explanation(
    "Lengths and speeds",
    "The redshifts z and the stars’ mass M give the Einstein radius in light-days. The galaxy "
    "moves across the sky at an unknown velocity, which is typically σ along each axis. The fit "
    "tries many such velocities. The quasar’s motion and ours are left out.",
    "speed = |v| Ds / (Dl (1 + z lens))\nEinstein radius ∝ √M",
)


def _defaults(*names: str) -> dict[str, Any]:
    return {name: LensState.settings()[name].default_value for name in names}


class DelaySlider(Fitting, Control):
    """The days by which the image follows the reference.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = ("delay",)

    def build(self) -> list[Widget]:
        self.delay = SliderField(self, "delay", "Δt", "delay in days", _DELAYS)
        self.delay.field.remove_class("lw-unsigned")
        return [self.delay.widget]

    def show(self) -> None:
        self.delay.show()


class MockFields(Fitting, Control):
    """The true size of a mock quasar, and a button for another mock.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = ("mock_size",)

    def build(self) -> list[Widget]:
        self.size = self.setting_field("<b>r½</b> true size, light-days", "mock_size")
        self.another = self.button(
            "Another mock",
            "The same size, at another place and speed",
            lambda: self.state.update(mock_seed=(self.state.mock_seed + 1) % 2**32),
        )
        self.add_class("lw-fit-control")
        return [self.size, self.another]

    def show(self) -> None:
        self.size.show(self.state.mock_size)


class DataPicker(Fitting, Control):
    """The example, a mock, or a file. One that is unclear is kept until its columns are named."""

    shows = ("fit_data", "photometry")

    def build(self) -> list[Widget]:
        self._file: tuple[str, bytes] | None = None
        self._report: tuple[Any, str] = None, ""
        choices = [(EXAMPLE, "example"), ("A mock", "mock"), ("Your file", "own")]
        self.menu = self.on_input(Dropdown(options=choices, description="Data"), self._chosen)
        self.upload = styled(UploadButton(), "lw-upload")
        self.upload.on_msg(self._received)
        self.band = Text(description="Band", placeholder="R", continuous_update=False)
        self.columns = Text(
            description="Columns", placeholder="-, time, A, A_err, …", continuous_update=False
        )
        for field in (self.band, self.columns):
            styled(field, "lw-field", "lw-words").observe(self._retry, "value")
        self._options = box("lw-fields", self.band, self.columns)
        self.mock = MockFields(self.state)
        self._note = markup("lw-fit-note")
        self.add_class("lw-fit-control")
        menu = styled(self.menu, "lw-menu")
        row = box("lw-explained", menu, DATA.widget())
        return [row, self.upload, self.mock, self._note, self._options]

    def show(self) -> None:
        state = self.state
        self.menu.value = state.fit_data
        reveal(self.mock, state.fit_data == "mock")
        reveal(self._options, self._file is not None)
        uploaded, report = self._report
        note = {
            "example": f"From {EXAMPLE_CREDIT}. Its κ and γ are approximate.",
            "mock": f"B follows A by {MOCK_DELAY:g} days.",
            "own": report if uploaded is state.photometry else "",
        }[state.fit_data]
        self._note.value = f"<p>{html.escape(note)}</p>" if note else ""

    def forget(self) -> None:
        self._file = None

    def _chosen(self, data: str) -> dict[str, Any]:
        self._file = None
        if data == "own" and self.state.photometry is None:
            raise ValueError("Upload a file first")
        restored = {"example": (*_PAIRING, *LENSES, *MOTION), "mock": _PAIRING, "own": ()}[data]
        return {"fit_data": data, **_defaults(*restored)}

    def _received(self, _: Any, file: dict[str, Any], buffers: list[Any]) -> None:
        def read() -> None:
            self._file = None
            name = str(file["name"])
            content = bytes(buffers[0]) if buffers else b""
            check_size(name, max(file["size"], len(content)))
            with self._not_input():
                self.band.value = self.columns.value = ""
            self._file = name, content
            self._read()
            self._file = None  # It needs no band and no columns.

        self.attempt(read)

    def _retry(self, _: Any) -> None:
        if self._file and not self._showing:
            self.attempt(self._read)

    def _read(self) -> None:
        assert self._file
        name, content = self._file
        photometry, warnings = read_upload(name, content, self.columns.value, self.band.value)
        if len(photometry.images) < 2:
            raise ValueError(f"{quoted(name)} has one image, and a difference needs two")
        # A link to a view of this file has brought its settings, and lacks only the data.
        awaited = self.state.fit_data == "own" and self.state.photometry is None
        pairing = {} if awaited else _defaults(*_PAIRING) | {"delay": 0.0}
        self.state.update(fit_data="own", photometry=photometry, **pairing)
        summary = f"{quoted(name)} has {len(photometry.time):,} epochs."
        advice = [] if awaited else ["Now set its delay, κ, γ, s and redshifts."]
        self._report = self.state.photometry, " ".join([summary, *warnings, *advice])


class ImageFields(Fitting, Control):
    """Which two images are compared, and the κ, γ and s of each."""

    shows = ("fit_data", "photometry", "fit_image", "fit_reference", *LENSES)

    def build(self) -> list[Widget]:
        self.menus = {}
        self.fields: dict[str, Any] = {}
        rows: list[Widget] = []
        for role in ROLES:
            menu = styled(Dropdown(description=role.capitalize()), "lw-menu")
            self.menus[role] = self.on_input(menu, partial(self._chosen, role))
            own = {
                f"{role}_{part}": self.setting_field(
                    f"<em>{role} </em><b>{symbol}</b>", f"{role}_{part}"
                )
                for part, symbol in zip(LENS_PARTS, "κγs", strict=True)
            }
            self.fields |= own
            caption = markup("lw-role", f'<span aria-hidden="true">{role.capitalize()}</span>')
            heading = box("lw-explained", caption, menu, *([] if rows else [IMAGES.widget()]))
            rows += [heading, box("lw-row", *own.values())]
        self.add_class("lw-fit-control")
        return rows

    def show(self) -> None:
        options = tuple((name, index) for index, name in enumerate(self._analysis.names))
        for role, menu in self.menus.items():
            if menu.options != options:
                menu.options = options
            index = getattr(self.state, f"fit_{role}")
            menu.value = index if index < len(options) else None
        for name, field in self.fields.items():
            field.show(getattr(self.state, name))

    def _chosen(self, role: str, index: int) -> dict[str, Any]:
        """Choosing the other one's image swaps the two, with all that belongs to each."""
        state = self.state
        if {getattr(state, f"fit_{each}") for each in ROLES if each != role} != {index}:
            return {f"fit_{role}": index}
        swapped = {"delay": -state.delay}
        for one, other in (ROLES, ROLES[::-1]):
            swapped[f"fit_{one}"] = getattr(state, f"fit_{other}")
            swapped |= {f"{one}_{part}": getattr(state, f"{other}_{part}") for part in LENS_PARTS}
        return swapped


class MotionFields(Fitting, Control):
    """The redshifts, the stars' mass and the galaxy's speed, on which a fitted size rests.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = MOTION

    def build(self) -> list[Widget]:
        labels = ("<b>z</b> lens", "<b>z</b> source", "<b>M</b> Suns", "<b>σ</b> km/s")
        self.fields = {
            name: self.setting_field(label, name)
            for name, label in zip(MOTION, labels, strict=True)
        }
        fields = list(self.fields.values())
        self.add_class("lw-fit-control")
        return [box("lw-row", *fields[:2]), box("lw-row", *fields[2:]), SPEED.widget()]

    def show(self) -> None:
        for name, field in self.fields.items():
            field.show(getattr(self.state, name))
