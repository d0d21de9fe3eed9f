// Hands each update in a message to its own widget, in order, as if it had come alone.

async function deliver(manager, hear, updates, buffers) {
  for (const [id, data] of updates) {
    const own = buffers.splice(0, data.buffer_paths.length);
    if (!manager.has_model(id)) continue; // closed meanwhile
    const model = await manager.get_model(id);
    await hear.call(model, { content: { data }, buffers: own });
  }
}

export default {
  initialize({ model }) {
    const manager = model.widget_manager;
    // Under any other widget manager, the kernel goes on sending updates one by one.
    const hear = model.get("layout")?._handle_comm_msg;
    if (!manager?.has_model || !hear) return;
    let queue = Promise.resolve();
    model.on("msg:custom", (updates, buffers = []) => {
      queue = queue.then(() => deliver(manager, hear, updates, [...buffers])).catch(console.error);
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
