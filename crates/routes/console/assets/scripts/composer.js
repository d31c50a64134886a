// Comforts of the composer: Ctrl+Enter sends, the preview opens in place, and closing the warning or the poll empties it.

document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && event.target instanceof HTMLTextAreaElement) {
    event.target.form?.requestSubmit();
  }
});

for (const toggle of /** @type {HTMLInputElement[]} */ (all(document, "[data-opens]"))) {
  const fields = /** @type {HTMLInputElement[]} */ (all(document, `#${toggle.dataset["opens"]} [placeholder]`));
  toggle.checked = fields.some((field) => field.value);
  toggle.addEventListener("input", () => {
    if (toggle.checked) fields[0]?.focus();
    else for (const field of fields) field.value = "";
  });
}

onClick("[data-preview]", async (button, event) => {
  const [rendering] = all(document, ".rendering");
  if (!(button instanceof HTMLButtonElement && button.form && rendering)) return;
  event.preventDefault();
  const body = new URLSearchParams([...new FormData(button.form)].map(([name, value]) => [name, String(value)]));
  try {
    const response = await fetch(button.formAction, { method: "POST", body });
    const page = await pageOf(response);
    rendering.replaceChildren(...all(page, ".rendering > *"));
    if (!response.ok) toast(page.querySelector("[role=alert], main p")?.textContent ?? UNREACHABLE);
    button.form.addEventListener("input", () => rendering.replaceChildren(), { once: true });
  } catch {
    toast(UNREACHABLE);
  }
});

// A link to the composer leaves the caret after the names that a reply starts with.
function focusComposer() {
  const text = document.querySelector("#write textarea");
  if (location.hash !== "#write" || !(text instanceof HTMLTextAreaElement)) return;
  text.focus();
  text.setSelectionRange(text.value.length, text.value.length);
}
addEventListener("hashchange", focusComposer);
addEventListener("load", focusComposer);
