// Opens a note on a click anywhere in it, and adds the next page of a feed below this one.

onClick(".note:not(.focused)", (note, event) => {
  const controls = "a, button, summary, .menu, .deeds, .poll, .media, .composer";
  const isControl = event.target instanceof Element && event.target.closest(controls);
  if (!isControl && !event.defaultPrevented && getSelection()?.isCollapsed) all(note, ".stamp")[0]?.click();
});

onClick(".feed:not(.thread) + .more > a", async (link, event) => {
  const [more, feed] = [link.parentElement, link.parentElement?.previousElementSibling];
  if (!(link instanceof HTMLAnchorElement) || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  if (link.ariaBusy) return;
  link.ariaBusy = "true";
  try {
    const response = await fetch(link.href);
    if (!response.ok || response.redirected) return location.assign(link.href);
    const page = await pageOf(response);
    const items = [...(all(page, ".feed").at(-1)?.children ?? [])];
    more?.replaceWith(...all(page, ".more"));
    feed?.append(...items);
    if (items[0]) all(items[0], "a:not([tabindex])")[0]?.focus({ preventScroll: true });
  } catch {
    link.ariaBusy = null;
    toast(UNREACHABLE);
  }
});
