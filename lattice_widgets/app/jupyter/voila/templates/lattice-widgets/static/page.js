// The life of a page: lift the splash when there is something to see, and end the kernel on leaving.
(() => {
  const SHOWN = ".jupyter-widgets .jupyter-widgets, .bqplot, [data-mime-type*='stderr']";
  const xsrfCookie = () => document.cookie.match(/\b_xsrf=([^;]*)/)?.[1];

  // The server ends a kernel only for a request that repeats this cookie. Plain `voila` sets none.
  if (!xsrfCookie()) {
    const bytes = crypto.getRandomValues(new Uint8Array(16));
    const token = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
    document.cookie = `_xsrf=${token}; path=/; SameSite=Lax`;
  }

  const pageConfig = () =>
    JSON.parse(document.getElementById("jupyter-config-data")?.textContent ?? "{}");

  // Voilà ends the kernel on beforeunload, which phones never fire, and only once it has loaded.
  let leaving = false;
  addEventListener("beforeunload", () => {
    leaving = Boolean(window.jupyterapp?.widgetManager);
  });
  addEventListener("pagehide", () => {
    const { baseUrl, kernelId } = pageConfig();
    if (leaving || !kernelId) return;
    const form = new FormData();
    form.append("_xsrf", xsrfCookie());
    navigator.sendBeacon(`${baseUrl}voila/api/shutdown/${kernelId}`, form);
  });
  // The Back button can bring back a page whose kernel has been ended.
  addEventListener("pageshow", (event) => event.persisted && location.reload());

  // Paper can't be unfolded, so a lesson's answers are printed open.
  let unfolded = [];
  addEventListener("beforeprint", () => {
    unfolded = [...document.querySelectorAll("details:not([open])")];
    for (const answer of unfolded) answer.open = true;
  });
  addEventListener("afterprint", () => {
    for (const answer of unfolded) answer.open = false;
  });

  const whenTrue = (test) =>
    new Promise((resolve) => {
      const look = () => (test() ? resolve() : setTimeout(look, 50));
      look();
    });

  addEventListener("DOMContentLoaded", async () => {
    const splash = document.getElementById("lattice-splash");
    const cells = document.getElementById("rendered_cells");
    splash.querySelector("p").textContent = "Drawing…";
    // A server of this one notebook, at its root, has no others to link to.
    if (!location.pathname.endsWith(".ipynb")) {
      for (const link of cells.querySelectorAll(".lattice-links a")) link.remove();
    }
    cells.querySelector(".lattice-links")?.append(document.createElement("lattice-dark-switch"));
    whenTrue(() => window.jupyterapp?.widgetManager).then(() =>
      watchConnection(window.jupyterapp.widgetManager.kernel, pageConfig().baseUrl, () => leaving),
    );
    // Whatever went wrong, the visitor must get to see what there is.
    setTimeout(() => splash.remove(), 30_000);
    const hasWidgets = cells.textContent.includes("widget-view+json");
    await whenTrue(() => cells.style.display !== "none" && (!hasWidgets || cells.querySelector(SHOWN)));
    splash.remove();
  });
})();
