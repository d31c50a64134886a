// @ts-check
// Every page works without this file. It loads media in place, asks before what cannot be undone, and closes menus.

/** @param {HTMLElement} placeholder */
function loadMedia(placeholder) {
  const { media, url = "", alt = "" } = placeholder.dataset;
  const element =
    media === "image"
      ? Object.assign(new Image(), { alt, title: alt, referrerPolicy: "no-referrer" })
      : Object.assign(document.createElement(media === "audio" ? "audio" : "video"), { controls: true });
  element.className = placeholder.className;
  element.src = url;
  placeholder.replaceWith(element);
}

/**
 * @param {ParentNode} within
 * @param {string} selector
 * @returns {HTMLElement[]}
 */
function all(within, selector) {
  return [...within.querySelectorAll(selector)].filter((element) => element instanceof HTMLElement);
}

/** @param {Element | null} except */
function closeMenus(except) {
  for (const menu of all(document, ".menu[open]")) if (!menu.contains(except)) menu.removeAttribute("open");
}

document.addEventListener("click", (event) => {
  if (!(event.target instanceof Element)) return;
  closeMenus(event.target);
  const control = event.target.closest("[data-media], [data-confirm], [data-back], [data-select]");
  if (!(control instanceof HTMLElement)) return;
  const { media, confirm: question } = control.dataset;
  if (question && !confirm(question)) event.preventDefault();
  if ("back" in control.dataset) history.back();
  if (control instanceof HTMLInputElement) control.select();
  if (media && media !== "file") {
    event.preventDefault();
    const together = control.matches(".emoji") ? control.closest("article") : null;
    // A click is consent to hear from one host, not from those of others who have reacted.
    const host = (/** @type {HTMLElement} */ element) => new URL(element.dataset["url"] ?? "").host;
    (together ? all(together, "button.emoji") : [control]).filter((it) => host(it) === host(control)).forEach(loadMedia);
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") closeMenus(null);
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && event.target instanceof HTMLTextAreaElement) {
    event.target.form?.requestSubmit();
  }
});

// A button leads back to the page that it was on; this brings the reader back to the same place on it.
document.addEventListener("submit", (event) => {
  if (event.target instanceof HTMLFormElement && event.target.matches("#act")) {
    sessionStorage.setItem("place", `${location.pathname} ${scrollY}`);
  }
});
const [path, offset] = sessionStorage.getItem("place")?.split(" ") ?? [];
sessionStorage.removeItem("place");
if (path === location.pathname && !document.querySelector("[autofocus], [role=alert]")) scrollTo(0, Number(offset));

for (const button of all(document, "[data-back]")) button.hidden = history.length < 2;
