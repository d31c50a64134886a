// Offers people and hashtags while an @name or a #tag is being typed. Tab reaches the offers.

/** @param {HTMLTextAreaElement} text */
function wordAtCaret(text) {
  const before = text.value.slice(Math.max(0, text.selectionStart - 200), text.selectionStart);
  return /(?:^|\s)(@[\w.@-]+|#[\p{L}\p{M}\p{N}_]+)$/u.exec(before)?.[1] ?? "";
}

for (const offers of all(document, ".suggestions")) {
  const text = offers.previousElementSibling;
  if (!(text instanceof HTMLTextAreaElement)) continue;
  let pause = 0;

  const suggest = async () => {
    const word = wordAtCaret(text);
    const response = word ? await fetch(`/console/suggest?${new URLSearchParams({ q: word })}`).catch(() => {}) : null;
    const buttons = response?.ok && !response.redirected ? all(await pageOf(response), "button") : [];
    if (word !== wordAtCaret(text)) return;
    offers.replaceChildren(...buttons);
    offers.hidden = !buttons.length;
  };
  text.addEventListener("input", () => {
    clearTimeout(pause);
    pause = setTimeout(suggest, 150);
  });

  onClick(".suggestions button", (button) => {
    const end = text.selectionStart;
    text.setRangeText(`${button.getAttribute("value")} `, end - wordAtCaret(text).length, end, "end");
    offers.hidden = true;
    text.focus();
    text.dispatchEvent(new Event("input", { bubbles: true }));
  });
}
