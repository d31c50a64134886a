// One person's first day, from end to end and only through the pages.

import assert from "node:assert/strict";
import { test } from "node:test";
import { act, fill, newPage, noteWith, pathOf, press, reloadUntil, shown, signIn, totp, withDemo } from "./support.js";

const PASSWORD = "plum kettle 41 river";

let north, south;
withDemo((demo) => ({ north, south } = demo));

async function search(page, words) {
  await page.getByRole("link", { name: "Search", exact: true }).click();
  await page.getByLabel("What to search for").fill(words);
  await press(page.locator("main"), "Search");
}

test("an invited person signs in with a second factor, posts, is notified from afar, searches and blocks", async (t) => {
  await north.api("PATCH", "/about", { sign_up: "invitation" });
  const [operator, nell, bob] = [await signIn(t, north), await newPage(t), await newPage(t)];
  await operator.goto(`${north.origin}/console/sign-ups`);
  await press(operator, "Make an invitation");
  await nell.goto(await operator.getByLabel("Copy the invitation").inputValue());
  await fill(nell, { Username: "nell", Password: PASSWORD });
  await press(nell, "Sign up");

  await nell.goto(`${north.origin}/console/settings/second-factor`);
  await fill(nell, { "Current password": PASSWORD });
  await press(nell, "Set it up");
  const secret = await nell.getByLabel("Or type this key").inputValue();
  await fill(nell, { Code: totp(secret) });
  await press(nell, "Turn it on");
  await press(nell, "Sign out");
  await fill(nell, { Username: "nell", Password: PASSWORD });
  await press(nell, "Sign in");
  await fill(nell, { Code: totp(secret, 1) });
  await press(nell, "Sign in");
  assert.equal(pathOf(nell), "/console/home");

  await bob.goto(`${south.origin}/console/sign-in`);
  await fill(bob, { Username: "bob", Password: south.passwords.bob });
  await press(bob, "Sign in");
  await search(bob, "@nell@north.test");
  await bob.locator("main .person", { hasText: "@nell@north.test" }).click();
  await act(bob, "Follow");
  await nell.getByRole("link", { name: "Notifications 1" }).waitFor();

  await fill(nell, { "Your note": "My first medlars" });
  await press(nell, "Post");
  await reloadUntil(noteWith(bob, "first medlars"));
  await noteWith(bob, "first medlars").getByRole("link", { name: "Reply" }).click();
  await fill(bob, { "Your note": "@nell@north.test Medlars are overrated" });
  await press(bob, "Reply");
  await nell.getByRole("link", { name: "Notifications 2" }).click();
  await nell.getByRole("heading", { name: "Notifications" }).waitFor();
  assert.match(await shown(nell), /overrated[^]*Bob followed you/);

  await search(nell, "MEDLARS");
  await reloadUntil(noteWith(nell, "overrated"));
  assert.equal(await nell.locator("article.note").count(), 2);
  nell.on("dialog", (dialog) => dialog.accept());
  await noteWith(nell, "overrated").locator("summary[title=More]").click();
  await press(nell, "Block the author");
  assert.match(await shown(nell), /Blocked\.[^]*first medlars/);
  assert.doesNotMatch(await shown(nell), /overrated/);
  await nell.goto(`${north.origin}/console/notifications`);
  assert.match(await shown(nell), /All quiet/);

  await search(bob, "@nell@north.test");
  await bob.locator("main .person", { hasText: "@nell@north.test" }).click();
  await bob.waitForURL("**/console/people/*");
  await reloadUntil(bob.getByRole("button", { name: "Follow", exact: true }));
});
