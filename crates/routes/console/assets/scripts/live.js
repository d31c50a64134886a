// Keeps the count of unread notifications current, and announces what is newer than the page.

/** The node counts no further than these. */
const [MOST_UNREAD, MOST_NEWER] = [100, 20];

/**
 * @param {HTMLElement} badge
 * @param {number} unread
 */
function showUnread(badge, unread) {
  const number = unread < MOST_UNREAD ? String(unread) : "99+";
  Object.assign(badge, { hidden: !unread, textContent: number });
  document.title = (unread ? `(${number}) ` : "") + document.title.replace(/^\(\d+\+?\) /, "");
  navigator.setAppBadge?.(unread).catch(() => {});
}

/**
 * @param {number} count
 * @param {number} most
 * @param {string} what
 */
function announce(count, most, what) {
  const [[link], [words]] = [all(document, ".newer > a"), all(document, ".newer span")];
  if (!link || !words) return;
  words.textContent = `${count}${count < most ? "" : "+"} new ${what}${count === 1 ? "" : "s"}`;
  link.hidden = !count;
}

for (const badge of all(document, "#unread")) {
  const shown = all(document, ".newer")[0]?.dataset["shown"];
  /** @type {EventSource | undefined} */
  let source;
  // Only a tab in view holds a stream, since a browser and the node both bound how many may be open.
  const listen = () => {
    source?.close();
    if (document.hidden) return;
    source = new EventSource(`/console/live?shown=${shown ?? ""}`);
    source.addEventListener("message", ({ data }) => {
      const { unread, newer } = JSON.parse(data);
      showUnread(badge, unread);
      if (shown) announce(newer, MOST_NEWER, "note");
      else announce(unread, MOST_UNREAD, "notification");
    });
  };
  document.addEventListener("visibilitychange", listen);
  addEventListener("online", listen);
  listen();
}

// Replies that a thread's own instance was asked for take a moment to arrive.
for (const line of all(document, "[data-fetching]")) {
  setTimeout(async () => {
    const page = await fetch(location.href).then(pageOf, () => document);
    const more = all(page, ".note").length - all(document, ".note").length;
    if (more <= 0) return line.remove();
    line.firstChild?.replaceWith(`${more} more ${more === 1 ? "note has" : "notes have"} arrived. `);
  }, 3000);
}
