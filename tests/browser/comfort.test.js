// What makes the console pleasant: actions in place, drafts, installing it, and pages that fit and can be read aloud.

import assert from "node:assert/strict";
import { test } from "node:test";
import axe from "axe-core";
import { act, addUser, newPage, noteWith, plain, press, shown, signIn, until, withDemo } from "./support.js";

let north;
withDemo((demo) => ({ north } = demo));

const say = (author, words) => north.publish({ type: "Note", author, group: "public", content: plain(words) });

test("a like, a share and a follow change the page without loading it again", async (t) => {
  const author = await addUser(north, "quentin");
  await say(author, "Quinces are in");
  const page = await signIn(t, north, "alice");
  await page.goto(`${north.origin}/console/people/${author}`);
  let loads = 0;
  page.on("load", () => loads++);
  const note = noteWith(page, "Quinces");

  await act(note, "Like");
  await act(note, "Share");
  await act(page, "Follow");
  assert.equal(await note.getByRole("button", { name: /^(Like|Share) 1$/, pressed: true }).count(), 2);
  assert.equal(await page.locator(":focus").innerText(), "Unfollow");
  await act(note, "Like 1");
  assert.equal(await note.getByRole("button", { name: "Like", exact: true, pressed: false }).count(), 1);
  assert.equal(loads, 0);
});

test("an action that is refused says why, and leaves its button as it was", async (t) => {
  const page = await signIn(t, north, "alice");
  await page.locator("[name=csrf]").evaluateAll((fields) => fields.forEach((field) => (field.value = "old")));
  const like = noteWith(page, "Which loaf").first().getByRole("button", { name: /^Like/ });
  await like.click();
  await page.getByRole("status").getByText("from another session").waitFor();
  assert.equal(await like.getAttribute("aria-pressed"), "false");
});

test("the next page of a feed is added below, and its notes can be liked", async (t) => {
  const author = await addUser(north, "diarist");
  for (let day = 1; day <= 21; day++) await say(author, `Day ${day}.`);
  const page = await signIn(t, north, "alice");
  await page.goto(`${north.origin}/console/people/${author}`);
  await page.getByRole("link", { name: "Next page" }).click();
  await act(noteWith(page, "Day 1."), "Like");
  assert.equal(await noteWith(page, "Day 1.").getByRole("button", { name: "Like 1" }).count(), 1);
  assert.deepEqual([await page.locator("article.note").count(), await page.locator(".more").count()], [21, 0]);
});

test("a draft outlasts other pages, and goes once it is posted", async (t) => {
  const page = await signIn(t, north, "alice");
  const [text, audience] = [page.getByLabel("Your note"), page.getByLabel("Who can see it")];
  await text.fill("Half a thought");
  await audience.selectOption("followers");
  await page.goto(`${north.origin}/console/public`);
  await page.goto(`${north.origin}/console/home`);
  assert.deepEqual([await text.inputValue(), await audience.inputValue()], ["Half a thought", "followers"]);
  await press(page, "Post");
  assert.equal(await noteWith(page, "Half a thought").count(), 1);
  assert.equal(await text.inputValue(), "");
});

test("without scripts, a like brings the draft back, and a preview shows it", async (t) => {
  const page = await signIn(t, north, "alice", { javaScriptEnabled: false });
  const note = await say(await addUser(north, "rhea"), "Rhubarb is up");
  await page.goto(`${north.origin}/console/notes/${note}`);
  await page.getByLabel("Your note").fill("@rhea Save me **some**");
  await page.getByLabel("Add a warning").check();
  await page.getByLabel("Content warning").fill("Food");
  await press(page, "Like");
  assert.equal(await page.getByRole("button", { name: "Like 1", pressed: true }).count(), 1);
  await press(page, "Preview");
  assert.equal(await page.locator(".rendering strong").innerText(), "some");
  await press(page, "Reply");
  assert.match(await noteWith(page, "Save me").textContent(), /Food[^]*@rhea Save me some/);
});

test("the console has what a phone needs to install it, and a page for when it is offline", async (t) => {
  const page = await signIn(t, north, "alice");
  const devtools = await page.context().newCDPSession(page);
  const { errors, data } = await devtools.send("Page.getAppManifest");
  assert.deepEqual(errors, []);
  for (const { src, sizes } of JSON.parse(data).icons) {
    const png = await (await page.request.get(north.origin + src)).body();
    assert.equal(`${png.readUInt32BE(16)}x${png.readUInt32BE(20)}`, sizes);
  }
  await until("the service worker", () =>
    page.evaluate(async () => (await navigator.serviceWorker.getRegistration())?.active?.state === "activated"),
  );
  await page.context().route("**/console/public", (route) => route.abort());
  await page.goto(`${north.origin}/console/public`);
  assert.match(await shown(page), /No connection/);
});

test("every page passes the accessibility audit, and fits a phone and a small window", async (t) => {
  const author = await addUser(north, "w".repeat(60), { display_name: "W".repeat(90) });
  const note = await say(author, "w".repeat(300));
  const user = ["home", "mentions", "public", "people", "groups", "records", "documents", "profile"];
  user.push("notifications", "search", "search?q=bee", "tags/garden", "conversations", "bookmarks", "write");
  user.push("lists", "lists/1", "lists/1/members", "filters", "filters/1", "mutes", "blocks/domains");
  user.push(`notes/${note}/history`, `notes/${note}/react`, `people/${author}/mute`);
  const [{ reference: forked }] = (await north.api("GET", "/timelines/tag/bees")).items;
  user.push(`notes/${forked}`, `notes/${note}`, `people/${author}`, `report/${note}`);
  const operator = ["overview", "peers", "deliveries", "refusals", "reports", "messages", "users", "lookup", "check"];
  const faults = [];
  for (const [page, paths] of [
    [await signIn(t, north, "alice"), user.map((path) => `/console/${path}`)],
    [await signIn(t, north), operator.map((path) => `/console/${path}`)],
    [await newPage(t), ["/", "/@alice", "/console/sign-in"]],
  ]) {
    for (const path of paths) {
      assert.equal((await page.goto(north.origin + path)).status(), 200, path);
      const icons = await page.locator("use").evaluateAll((uses) => uses.map((use) => use.getAttribute("href")));
      const drawn = await page.locator(".sprite > g").evaluateAll((all) => all.map(({ id }) => `#${id}`));
      faults.push(...icons.filter((icon) => !drawn.includes(icon)).map((icon) => `${path} lacks ${icon}`));
      await page.evaluate(axe.source);
      for (const [width, colorScheme] of [
        [360, "dark"],
        [900, "light"],
      ]) {
        await page.setViewportSize({ width, height: 800 });
        await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
        const { violations } = await page.evaluate("axe.run({ resultTypes: ['violations'] })");
        faults.push(...violations.map(({ id, nodes }) => `${path} at ${width}: ${id} in ${nodes[0].target}`));
        if (await page.evaluate(() => document.documentElement.scrollWidth > innerWidth)) {
          faults.push(`${path} is wider than ${width}`);
        }
      }
    }
  }
  assert.deepEqual(faults, []);
});
