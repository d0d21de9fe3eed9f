// A button that sends a file to the kernel. Of one that is too large, it sends only the size.

export default {
  render({ model, el }) {
    const chooser = Object.assign(document.createElement("input"), { type: "file", hidden: true });
    const button = Object.assign(document.createElement("button"), {
      type: "button",
      className: "lw-button",
      textContent: "Upload…",
      title: "Your own light curves, as text, CSV, .rdb, FITS, VOTable or ECSV",
      onclick: () => chooser.click(),
    });
    chooser.onchange = async () => {
      const [file] = chooser.files;
      if (!file) return;
      const { name, size } = file;
      // A file that can no longer be read arrives empty, and the kernel says so.
      const content = size > model.get("most_bytes") ? null : await file.arrayBuffer().catch(() => null);
      chooser.value = ""; // so that the same file can be chosen again
      model.send({ name, size }, undefined, content?.byteLength ? [content] : []);
    };
    el.append(button, chooser);
  },
};
