"""What the kernel sends, with and without a page that listens to the batcher."""

import pytest
from ipywidgets import Widget

from lattice_widgets import CausticPanel, ImagePanel
from lattice_widgets.widgets.runtime.message_batcher import batcher_of
from tests.widgets.marks import deliver


@pytest.fixture
def sent(monkeypatch):
    """Every message that leaves the kernel, as (widget, message, buffers)."""
    messages = []
    monkeypatch.setattr(
        Widget,
        "_send",
        lambda widget, message, buffers=None: messages.append((widget, message, buffers)),
    )
    return messages


def carried(sent):
    """The updates in the batcher's messages, as (model id, message, buffers)."""
    for _, message, buffers in sent:
        buffers = list(buffers or [])
        for model_id, update in message.get("content", []):
            yield model_id, update, [bytes(buffers.pop(0)) for _ in update["buffer_paths"]]
        assert not (buffers and message["method"] == "custom")


def test_a_drawing_is_the_same_updates_in_one_message(state, make, sent):
    make(CausticPanel), make(ImagePanel)
    state.omega = 1.2
    state.omega = 1.35
    sent.clear()
    state.omega = 1.2
    alone = [(widget.model_id, message, [*map(bytes, data)]) for widget, message, data in sent]
    state.omega = 1.35
    deliver(batcher_of(state), listener="a page")
    sent.clear()
    state.omega = 1.2
    assert len(alone) > 5 and [widget for widget, *_ in sent] == [batcher_of(state)]
    assert list(carried(sent)) == alone


def test_a_reloaded_page_is_told_what_it_may_have_missed(state, make, sent):
    caustics = make(CausticPanel).copies.lines.mark
    deliver(batcher_of(state), listener="a page")
    state.omega = 1.2
    sent.clear()
    deliver(batcher_of(state), listener="the same, reloaded")
    updates = {model_id: update["state"] for model_id, update, _ in carried(sent)}
    assert updates[caustics.model_id]["x"]["shape"] == caustics.x.shape


def test_an_error_holds_nothing_back(state, make, sent):
    panel, batcher = make(CausticPanel), batcher_of(state)
    deliver(batcher, listener="a page")
    sent.clear()
    with pytest.raises(KeyboardInterrupt), batcher.together():
        panel.say("one")
        raise KeyboardInterrupt
    panel.say("two")
    first, second = (update["state"]["value"] for _, update, _ in carried(sent))
    assert "one" in first and "two" in second
