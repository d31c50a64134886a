// Every page works without scripts. The files of this folder are served as one, and share what is declared here.
/* oxlint-disable no-unused-vars */

/**
 * @param {ParentNode} within
 * @param {string} selector
 * @returns {HTMLElement[]}
 */
function all(within, selector) {
  return [...within.querySelectorAll(selector)].filter((element) => element instanceof HTMLElement);
}

/**
 * Calls `handle` for a click in an element that matches, also in one that is added later.
 * @param {string} selector
 * @param {(element: HTMLElement, event: MouseEvent) => void} handle
 */
function onClick(selector, handle) {
  document.addEventListener("click", (event) => {
    const element = event.target instanceof Element && event.target.closest(selector);
    if (element instanceof HTMLElement) handle(element, event);
  });
}

/** @param {Response} response */
async function pageOf(response) {
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

/** @param {string} words */
function toast(words) {
  const message = Object.assign(document.createElement("p"), { textContent: words });
  document.getElementById("toast")?.replaceChildren(message);
  setTimeout(() => message.remove(), 5000);
}

const UNREACHABLE = "The node cannot be reached. Try again in a moment.";

onClick("[data-confirm]", (button, event) => confirm(button.dataset["confirm"]) || event.preventDefault());
onClick("[data-select]", (field) => field instanceof HTMLInputElement && field.select());
onClick("[data-back]", (_, event) => {
  if (history.length < 2) return;
  event.preventDefault();
  history.back();
});
for (const button of all(document, "button[data-back]")) button.hidden = history.length < 2;

if (document.body.matches(".inside")) {
  // A browser refuses this where it does not trust the certificate, and then only the offline page is missing.
  navigator.serviceWorker?.register("/console/service-worker.js").catch(() => {});
}
