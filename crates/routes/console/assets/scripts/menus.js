// Closes a menu on Escape, and on a click elsewhere.

onClick("body", (_, { target }) => {
  for (const menu of all(document, ".menu[open]")) {
    if (!(target instanceof Node && menu.contains(target))) menu.removeAttribute("open");
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  for (const menu of all(document, ".menu[open]")) {
    menu.removeAttribute("open");
    menu.querySelector("summary")?.focus();
  }
});

// One that opens near the bottom would lie behind the tab bar.
document.addEventListener(
  "toggle",
  ({ target }) => {
    if (target instanceof Element && target.matches(".menu[open]")) {
      target.lastElementChild?.scrollIntoView({ block: "nearest" });
    }
  },
  true,
);
