// Returns a function that asks the kernel for something, and promises the answer.
function connect(model, signal) {
  const waiting = new Map();
  const receive = ({ id, result, failed }, buffers) => {
    const request = waiting.get(id);
    waiting.delete(id);
    if (failed) request?.reject(new Refusal());
    else request?.resolve(buffers?.[0] ?? result);
  };
  model.on("msg:custom", receive);
  signal.addEventListener("abort", () => model.off("msg:custom", receive));
  return (action, text = "", buffers = [], options = {}) =>
    new Promise((resolve, reject) => {
      const id = String(Math.random());
      waiting.set(id, { resolve, reject });
      model.send({ id, action, text, options }, undefined, buffers);
    });
}

// The kernel said no, and has already put up a notice that says why.
class Refusal extends Error {}
