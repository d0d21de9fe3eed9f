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
    model.set("listener", Math.random().toString(36));
    model.save_changes();
  },
};
