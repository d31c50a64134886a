// Loads pictures, sound and custom emojis in place, when their reader asks.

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

onClick("[data-media]:not([data-media=file])", (control, event) => {
  event.preventDefault();
  const together = control.matches(".emoji") ? control.closest("article") : null;
  // A click is consent to hear from one host, not from those of others who have reacted.
  const host = (/** @type {HTMLElement} */ element) => new URL(element.dataset["url"] ?? "").host;
  (together ? all(together, "button.emoji") : [control]).filter((it) => host(it) === host(control)).forEach(loadMedia);
});
