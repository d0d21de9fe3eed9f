// Light or dark: as the link says, or else as the switch was last set, or else as the system is.
window.latticeTheme = (() => {
  const KEY = "lattice-widgets theme";
  const system = matchMedia("(prefers-color-scheme: dark)");
  const ICON = '<svg viewBox="0 0 18 18" aria-hidden="true"><path d="M15 10.6A6.4 6.4 0 0 1 7.4 3 6.4 6.4 0 1 0 15 10.6z"/></svg>';
  let chosen = null;

  // A browser that is set to keep nothing refuses all storage.
  const stored = (action) => {
    try {
      return action();
    } catch {
      return null;
    }
  };
  const isDark = () => (chosen ? chosen === "dark" : system.matches);

  function show() {
    const [dark, { body }] = [isDark(), document];
    // The dark sheet comes after the light one, and overrides all of it.
    document.querySelector('link[href*="theme-dark.css"]').media = dark ? "screen" : "not all";
    body.classList.toggle("theme-dark", dark);
    body.classList.toggle("theme-light", !dark);
    Object.assign(body.dataset, { jpThemeLight: !dark, jpThemeName: `JupyterLab ${dark ? "Dark" : "Light"}` });
    for (const button of document.querySelectorAll("lattice-dark-switch button")) button.ariaPressed = dark;
  }

  function flip() {
    const theme = isDark() ? "light" : "dark";
    // Coming back to the system's own theme means following it again.
    chosen = (theme === "dark") === system.matches && !inLink() ? null : theme;
    stored(() => sessionStorage.removeItem(KEY));
    stored(() => (chosen ? localStorage.setItem(KEY, chosen) : localStorage.removeItem(KEY)));
    if (inLink()) history.replaceState(history.state, "", location.href.replace(/([?&]theme=)[^&#]*/, `$1${theme}`));
    show();
  }

  const inLink = () => new URLSearchParams(location.search).get("theme");

  customElements.define("lattice-dark-switch", class extends HTMLElement {
    connectedCallback() {
      const about = { type: "button", ariaLabel: "Dark theme", title: "Dark theme", ariaPressed: isDark() };
      this.replaceChildren(Object.assign(document.createElement("button"), about, { innerHTML: ICON, onclick: flip }));
    }
  });

  return {
    // The server has set the body's theme from the link, or from Voilà's own setting.
    start() {
      const served = document.body.classList.contains("theme-dark") ? "dark" : inLink() && "light";
      // A link's theme lasts through the lessons that it leads to.
      if (inLink()) stored(() => sessionStorage.setItem(KEY, served));
      chosen = (inLink() && served) || stored(() => sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY)) || served;
      system.addEventListener("change", show);
      show();
    },
  };
})();
