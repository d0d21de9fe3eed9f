// Hands each update in a message to its own widget, in order, as if it had come alone.

async function deliver(manager, updates, buffers) {
  for (const [id, data] of updates) {
    const own = buffers.splice(0, data.buffer_paths.length);
    if (!manager.has_model(id)) continue; // closed meanwhile
    const model = await manager.get_model(id);
    await model._handle_comm_msg({ content: { data }, buffers: own });
  }
}

export default {
  initialize({ model }) {
    const manager = model.widget_manager;
    // Under any other widget manager, the kernel goes on sending updates one by one.
    if (!manager?.has_model || !model.get("layout")?._handle_comm_msg) return;
    let queue = Promise.resolve();
    model.on("msg:custom", (updates, buffers = []) => {
      queue = queue.then(() => deliver(manager, updates, [...buffers])).catch(console.error);
    });
    const listen = () => {
      model.set("listener", Math.random().toString(36));
      model.save_changes();
    };
    listen();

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
