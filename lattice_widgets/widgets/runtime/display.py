"""The base of everything that reads the state and shows a result."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any, ClassVar

from traitlets import Bool, observe

from ...lensing.lenses.lens import Lens
from ..model.curve_windows import CurveWindow
from ..model.shared_results import SharedResults, results_of
from ..model.state import LensState
from ..model.wording import sentence
from .component import Component
from .scheduler import running_loop, scheduler_of
from .stylesheet import stylesheet_of


class Display(Component):
    """Calls `draw` when something in `depends_on` changes, and then `refine` at rest.

    A ValueError from either is shown as a sentence in place of the result. So is any other
    exception, which is also kept as `error` for whoever has to find its cause.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    #: Names of the state's attributes that the result follows.
    depends_on: ClassVar[tuple[str, ...]] = ("lens", "source")
    #: Whether `draw` uses the curves or the images. If they take long, `sketch` stands in for it.
    needs_curves = False
    # Whether `draw` cuts corners while `results.moving`, and so has to be called again at rest.
    _drafts = False
    #: The tab whose Python `python_snippet` adds while this display is on show, if any.
    tab_name: ClassVar[str | None] = None
    # What `refine` does by default. It outlives a `draw` that leaves it in place.
    _sharpening: Iterator[object] = iter(())
    #: False while hidden: nothing is computed until it is True again.
    active = Bool(True)

    def __init__(self, state: LensState | None = None) -> None:
        super().__init__(state)
        #: The curves and images, computed once for all the displays of the state.
        self.results = results_of(self.state)
        #: What the last drawing raised, if anything.
        self.error: Exception | None = None
        self._seen: dict[str, Any] = {}
        self._drafted = False
        self._steps: Iterator[None] = iter(())
        self._scheduler = scheduler_of(self.state)
        self._completing = True  # Nothing can be drawn until it is assembled.
        self.assemble()
        self._scheduler.displays.append(self)
        stylesheet = stylesheet_of(self.state)
        stylesheet.observe(self._scheduler.page_loaded, "loaded")
        stylesheet.observe(self._scheduler.page_hidden, "hidden")
        if stylesheet.loaded:
            self._scheduler.page_loaded()
        self._update()  # It has no view yet, and must not arrive on the page empty.
        self._completing = False
        self._scheduler.draw()

    @property
    def scene(self) -> SharedResults:
        """Another name for `results`."""
        return results_of(self.state)

    @property
    def lens(self) -> Lens:
        """The lens on screen."""
        return self.state.lens

    @property
    def live(self) -> bool:
        """Whether `refine` runs in idle time. In a script it runs at once instead."""
        return running_loop() is not None

    def assemble(self) -> None:
        """Make the widgets, once."""
        raise NotImplementedError

    def draw(self) -> None:
        """Show the current state, quickly."""
        raise NotImplementedError

    def sketch(self) -> None:
        """Show what is cheap, and say that the rest is coming. `draw` follows at rest."""
        raise NotImplementedError

    def refine(self) -> Iterator[None]:
        """Improve on `draw` while the controls are still.

        Returns
        -------
        iterator of None
            The steps of the work. Input is heard after each, and a change abandons the rest.
        """
        # Not `yield from`: a move of the source closes this generator, and must spare that one.
        for _ in self._sharpening:
            yield

    def show_failure(self, text: str) -> None:
        """Take down what was drawn, and say why.

        Parameters
        ----------
        text : str
            A sentence to show in its place.
        """
        raise NotImplementedError

    def inputs(self) -> tuple[Any, ...]:
        """What the drawing depends on.

        Returns
        -------
        tuple
            `draw` is called whenever this changes.
        """
        return tuple(getattr(self.state, name) for name in self.depends_on)

    def changed(self, part: str, *inputs: Any) -> bool:
        """Whether one part of the drawing is out of date.

        Parameters
        ----------
        part : str
            Any name for that part.
        *inputs
            What it depends on.

        Returns
        -------
        bool
            True if `inputs` differ from those last given for it.
        """
        if self._seen.get(part) == inputs:
            return False
        self._seen[part] = inputs
        return True

    def drawing(self) -> contextlib.AbstractContextManager[Any]:
        """What to do before and after each `draw`.

        Returns
        -------
        context manager
            `draw` runs inside it.
        """
        return contextlib.nullcontext()

    def redraw(self) -> None:
        """Draw again for a reason that the state does not hold."""
        self._seen.pop("everything", None)
        self._scheduler.draw()

    @property
    def on_show(self) -> bool:
        """Whether it is neither on a hidden tab nor gone from the page."""
        return self.active and not self._unseen

    def refresh(self) -> None:
        """Draw, if it is on show and what it depends on has changed."""
        if self.on_show:
            self._update()

    def advance(self) -> bool:
        """Take one step of `refine`.

        Returns
        -------
        bool
            False if none was left, or if it is not on show.
        """
        return self.on_show and self._step()

    def complete(self) -> None:
        """Draw and refine to the end now, whether it is on show or not."""
        self._completing = True
        try:
            self._scheduler.settle()
            self._update()
            while self._step():
                pass
        finally:
            self._completing = False

    @property
    def _curve_window(self) -> CurveWindow | None:
        """Where `draw` shows curves, if anywhere. Those of a star field are traced only there."""
        return None

    @property
    def _curves_ready(self) -> bool:
        return results_of(self.state).cell.ready_for(self._curve_window)

    def _word_for_students(self) -> None:
        """Spell out what an astronomer takes as read. An exercise asks this of its displays."""

    def _catch_up(self) -> None:
        super()._catch_up()
        self._scheduler.request()

    def _complete_if_unseen(self) -> None:
        """Code that reads a display must not get a draft, or what it showed on leaving the page."""
        if self._completing or self._scheduler.drawing:
            return
        draft = self._drafted or (self._drafts and results_of(self.state).moving)
        if draft or (self._unseen and self.active):
            self.complete()

    def _update(self) -> None:
        with self._failures_shown():
            moving = results_of(self.state).moving
            if self.changed("everything", *self.inputs()) or (self._drafted and not moving):
                self.error = None
                self._drafted = self._drafts and moving
                if self.needs_curves and not self._curves_ready and self.live:
                    self._seen = {"everything": self._seen["everything"]}  # no part is up to date
                    with self.drawing():
                        self.sketch()
                    self._steps = self._draw_at_rest()
                else:
                    with self.drawing():
                        self.draw()
                    self._steps = self.refine()

    def _draw_at_rest(self) -> Iterator[None]:
        yield from results_of(self.state).prepare(self._curve_window)
        with self.drawing():
            self.draw()
        yield
        yield from self.refine()

    def _step(self) -> bool:
        with self._failures_shown():
            for _ in self._steps:
                return True
        return False

    def close(self) -> None:
        if hasattr(self, "_scheduler") and self in self._scheduler.displays:
            self._scheduler.displays.remove(self)
        super().close()

    @observe("active")
    def _wake(self, change: Any) -> None:
        if change.new:
            self._scheduler.draw()

    @contextlib.contextmanager
    def _failures_shown(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._seen.clear()
            self._steps = iter(())
            self.error = error
            cause = f"This could not be drawn ({type(error).__name__}: {error})"
            self.show_failure(sentence(str(error) if isinstance(error, ValueError) else cause))
