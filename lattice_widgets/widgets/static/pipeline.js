// ipywidgets sends a control's next value only when the last has been answered, which over a slow
// link means one frame for each round trip. This sends it as soon as the kernel will be ready for it.
// A value that is overtaken before then is never sent, so no backlog forms.

const SHORTEST_FRAME = 20; // ms
const MOST_UNDER_WAY = 6;
const SMOOTHING = 0.3; // the weight of the latest frame in the running mean

// `link.roundTrip` is the network's share of an answer's time, in ms.
function pipeline(model, link) {
  const { sync, send_sync_message: send, _handle_status: hearStatus } = model;
  if (!hearStatus || model._pending_msgs === undefined) return; // It goes on as ipywidgets has it.
  const sentAt = [];
  let [frame, timer] = [2 * SHORTEST_FRAME, null];

  // It sends what it has held back when it hears that its one message has been answered.
  const sendNow = () => {
    const underWay = model._pending_msgs;
    model._pending_msgs = 1;
    hearStatus.call(model, { content: { execution_state: "idle" } });
    model._pending_msgs += underWay;
  };
  const plan = () => {
    clearTimeout(timer);
    const room = Math.min(1 + Math.round(link.roundTrip / frame), MOST_UNDER_WAY);
    if (!model._msg_buffer || !sentAt.length || sentAt.length >= room) return;
    timer = setTimeout(sendNow, sentAt.at(-1) + frame - performance.now());
  };
  model.send_sync_message = (...given) => {
    sentAt.push(performance.now());
    return send.apply(model, given);
  };
  model.sync = (...given) => {
    sync.apply(model, given);
    plan();
  };
  model._handle_status = (message) => {
    if (message.content.execution_state === "idle" && sentAt.length) {
      const worked = performance.now() - sentAt.shift() - link.roundTrip;
      frame += SMOOTHING * (Math.max(worked, SHORTEST_FRAME) - frame);
    }
    hearStatus.call(model, message);
    plan();
  };
}

// The least of the last few times that the kernel took to answer nothing, asked at each press.
function measureLink(model, signal) {
  const [link, times] = [{ roundTrip: 0 }, []];
  const ping = () => {
    const start = performance.now();
    const status = ({ content }) => {
      if (content.execution_state !== "idle") return;
      times.push(performance.now() - start);
      link.roundTrip = Math.min(...times.slice(-5));
    };
    model.send("ping", { iopub: { status } });
  };
  document.addEventListener("pointerdown", (event) => event.target.closest?.(".lw") && ping(), { signal, capture: true });
  return link;
}
