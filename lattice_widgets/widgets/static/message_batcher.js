// Hands each update in a message to its own widget, in order, as if it had come alone.

// While a control moves, the plots go first. Tables, legends and the status line follow at most
// this often, since laying text out takes a quarter of a frame, and nobody reads it any faster.
const TEXT_INTERVAL = 90; // ms

function textQueue(hear) {
  const waiting = new Map();
  let timer = null;
  const flush = () => {
    clearTimeout(timer);
    timer = null;
    const latest = [...waiting];
    waiting.clear();
    return Promise.all(latest.map(([model, data]) => hear.call(model, { content: { data }, buffers: [] })));
  };
  const add = (model, data) => {
    waiting.set(model, data);
    timer ??= setTimeout(flush, TEXT_INTERVAL);
  };
  return { add, flush };
}

const isText = (model, { state }) => model.name === "HTMLModel" && Object.keys(state).join() === "value";

async function deliver(manager, hear, texts, moving, updates, buffers) {
  if (!moving) await texts.flush();
  for (const [id, data] of updates) {
    const own = buffers.splice(0, data.buffer_paths.length);
    if (!manager.has_model(id)) continue; // closed meanwhile
    const model = await manager.get_model(id);
    if (moving && isText(model, data)) texts.add(model, data);
    else await hear.call(model, { content: { data }, buffers: own });
  }
}

export default {
  initialize({ model }) {
    const manager = model.widget_manager;
    // Under any other widget manager, the kernel goes on sending updates one by one.
    const hear = model.get("layout")?._handle_comm_msg;
    if (!manager?.has_model || !hear) return;
    const texts = textQueue(hear);
    let queue = Promise.resolve();
    model.on("msg:custom", (updates, buffers = []) => {
      const moving = model.get("moving");
      queue = queue.then(() => deliver(manager, hear, texts, moving, updates, [...buffers])).catch(console.error);
    });
    const listen = () => {
      model.set("listener", Math.random().toString(36));
      model.save_changes();
    };
    // anywidget drops every message to a widget whose script took two seconds to start, as it may
    // on a busy page. So these get theirs as any other widget does.
    const rewire = () =>
      Promise.all(model.get("scripted_ids").map((id) =>
        manager.get_model(id).then((scripted) => scripted.comm?.on_msg(hear.bind(scripted)), () => {})));
    model.on("change:scripted_ids", rewire);
    rewire().then(listen);

    const life = new AbortController();
    // The template says when a dropped connection is back, and a new listener is sent all again.
    addEventListener("lattice-reconnected", listen, { signal: life.signal });
    const [link, equipped] = [measureLink(model, life.signal), new Set()];
    const equip = () => {
      for (const id of model.get("dragged_ids").filter((each) => !equipped.has(each))) {
        equipped.add(id);
        manager.get_model(id).then((dragged) => pipeline(dragged, link), () => {}); // unless closed
      }
    };
    model.on("change:dragged_ids", equip);
    equip();
    return () => life.abort();
  },
};
