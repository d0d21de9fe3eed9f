// Brings a page back after a sleep or a change of network: by reconnecting to its kernel, or else by
// loading its address again, which holds the view. Meanwhile a banner says that it is cut off.
function watchConnection(kernel, baseUrl, isLeaving) {
  const GLITCH = 2000; // ms. A connection that comes straight back is not worth a word.
  const RETRY = 3000;
  const SILENCE = 6000; // after which a connection that looks open is taken for dead
  const banner = document.getElementById("lattice-disconnected");
  const unanswered = new Set();
  let [restarted, dropped, asking] = [false, false, false];
  const isConnected = () => kernel.connectionStatus === "connected";

  const showBanner = () => {
    restarted ||= ["restarting", "autorestarting", "dead"].includes(kernel.status);
    banner.hidden = isLeaving() || (isConnected() && !restarted);
  };

  async function recover() {
    if (isConnected() || isLeaving() || document.hidden || asking) return;
    asking = true;
    try {
      const reply = await fetch(`${baseUrl}api/kernels/${kernel.id}`, { signal: AbortSignal.timeout(SILENCE) });
      if (reply.status === 404 || (reply.ok && kernel.isDisposed)) location.reload();
      else if (reply.ok && !isConnected()) kernel.reconnect().catch(() => {});
    } catch {
      // The server is still out of reach.
    } finally {
      asking = false;
    }
  }

  // A socket on a network that has gone stays open, and carries nothing.
  function checkAlive() {
    if (document.hidden || !isConnected()) return recover();
    const timer = setTimeout(() => kernel.reconnect().catch(() => {}), SILENCE);
    kernel.requestKernelInfo().then(() => clearTimeout(timer), () => {});
  }

  kernel.anyMessage.connect((_, { msg, direction }) => {
    const { msg_type: type, msg_id: id } = msg.header;
    if (direction === "send" && type === "comm_msg") unanswered.add(id);
    if (type === "status" && msg.content.execution_state === "idle") unanswered.delete(msg.parent_header.msg_id);
  });
  kernel.connectionStatusChanged.connect(() => {
    setTimeout(showBanner, GLITCH);
    if (!isConnected()) dropped = true;
    if (!isConnected() || !dropped) return;
    dropped = false;
    // A control whose answer was lost would wait for it for ever.
    const owed = [...unanswered];
    dispatchEvent(new Event("lattice-reconnected"));
    setTimeout(() => isConnected() && owed.some((id) => unanswered.has(id)) && location.reload(), SILENCE);
  });
  kernel.statusChanged.connect(showBanner);
  banner.querySelector("button").addEventListener("click", () => location.reload());
  setInterval(recover, RETRY);
  addEventListener("online", checkAlive);
  document.addEventListener("visibilitychange", checkAlive);
  navigator.connection?.addEventListener("change", checkAlive);
}
