// Sends a button inside `data-live` without leaving the page, and replaces that part with what the node renders now.
// The part is read from the nearest `data-source`, or else from this page's own address.

/**
 * @param {HTMLElement} part
 * @param {HTMLButtonElement} button
 */
async function renew(part, button) {
  const scope = part.closest("[data-source]");
  const response = await fetch(scope?.getAttribute("data-source") ?? location.href);
  const fresh = (await pageOf(response)).querySelector(`[data-live="${part.dataset["live"]}"]`);
  if (!fresh) return location.reload();
  const control = button.closest(".menu")?.querySelector("summary") ?? button;
  const [hadFocus, place] = [part.contains(document.activeElement), all(part, "button").indexOf(button)];
  part.replaceWith(fresh);
  const same = all(fresh, `[data-name="${control.dataset["name"]}"]`)[0] ?? all(fresh, "button")[place];
  if (hadFocus) same?.focus({ preventScroll: true });
  // Another instance answers a follow within moments.
  if (fresh instanceof HTMLElement && fresh.querySelector("[data-pending]") && !part.querySelector("[data-pending]")) {
    setTimeout(() => fresh.isConnected && !fresh.querySelector("[open]") && renew(fresh, button).catch(() => {}), 1500);
  }
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLButtonElement} button
 * @returns {Promise<string | undefined>} Why it was refused, if it was.
 */
async function sendAction(form, button) {
  const body = new URLSearchParams({ csrf: String(new FormData(form).get("csrf")) });
  if (button.name) body.set(button.name, button.value);
  const response = await fetch(button.formAction, { method: "POST", body, redirect: "manual" });
  if (response.type === "opaqueredirect") return undefined;
  return (await pageOf(response)).querySelector("main p")?.textContent ?? UNREACHABLE;
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLButtonElement} button
 * @param {HTMLElement} part
 */
async function actInPlace(form, button, part) {
  const pressed = button.ariaPressed;
  button.ariaBusy = "true";
  if (pressed) button.ariaPressed = String(pressed !== "true");
  try {
    const refusal = await sendAction(form, button);
    const words = refusal ?? button.dataset["done"];
    if (words) toast(words);
    if (!refusal) await renew(part, button);
  } catch {
    toast(UNREACHABLE);
  }
  [button.ariaBusy, button.ariaPressed] = [null, pressed];
}

/** The end of the actions under way. They take turns, so that an older rendering cannot replace a newer one. */
let lastAction = Promise.resolve();

document.addEventListener("submit", (event) => {
  const { target: form, submitter: button } = event;
  if (!(form instanceof HTMLFormElement && button instanceof HTMLButtonElement && button.matches("[formaction]"))) return;
  if ("preview" in button.dataset) return;
  const part = button.closest("[data-live]");
  if (!(part instanceof HTMLElement) || "leaves" in button.dataset) {
    // The button leads back to this page, and the reader to the same place on it.
    return sessionStorage.setItem("place", `${location.pathname} ${scrollY}`);
  }
  event.preventDefault();
  if (button.ariaBusy) return;
  button.ariaBusy = "true";
  const [scope, selector] = [part.closest("[data-source]") ?? document, `[data-live="${part.dataset["live"]}"]`];
  lastAction = lastAction.then(() => actInPlace(form, button, all(scope, selector)[0] ?? part));
});

{
  const [path, offset] = sessionStorage.getItem("place")?.split(" ") ?? [];
  sessionStorage.removeItem("place");
  if (path === location.pathname && !document.querySelector("[autofocus], [role=alert]")) scrollTo(0, Number(offset));
}
