// A person's daily use: writing, reading, being notified, searching, and keeping others away.

import assert from "node:assert/strict";
import { test } from "node:test";
import { act, addUser, noteWith, pathOf, plain, press, shown, signIn, until, withDemo } from "./support.js";

let north, south;
withDemo((demo) => ({ north, south } = demo));

const say = (author, words, more) =>
  north.publish({ type: "Note", author, group: "public", content: plain(words), ...more });
const open = (page, path) => page.goto(`${north.origin}/console/${path}`);
const link = (within, name) => within.getByRole("link", { name, exact: typeof name === "string" });
const follow = (within, name) => link(within, name).first().click();
const openMenu = (within) => within.locator("summary[title=More]").first().click();

/** A new user of north.test, signed in. */
async function newcomer(t, name) {
  const reference = await addUser(north, name, { indexable: true });
  const page = await signIn(t, north, name);
  page.on("dialog", (dialog) => dialog.accept());
  return [page, reference];
}

test("a note is completed, previewed, posted unlisted in a language, edited and quoted", async (t) => {
  const [page] = await newcomer(t, "wren");
  const text = page.getByLabel("Your note");
  await text.pressSequentially("Bonjour #plums @car");
  await page.getByRole("button", { name: /Carol/ }).click();
  assert.equal(await text.inputValue(), "Bonjour #plums @carol@north.test ");
  await page.getByRole("button", { name: "Preview" }).click();
  await link(page.locator(".rendering"), "#plums").waitFor();
  await page.getByLabel("Who can see it").selectOption("unlisted");
  await page.getByLabel("Language").selectOption("fr");
  await press(page, "Post");
  const note = noteWith(page, "Bonjour");
  assert.equal(await note.locator(".prose[lang=fr]").count(), 1);
  assert.match(await link(note, "@carol@north.test").getAttribute("href"), /^\/console\/people\/north\.test:/);

  await openMenu(note);
  await follow(note, "Edit");
  await text.fill("Bonsoir #plums");
  await press(page, "Save");
  assert.match(await page.locator(".particulars").innerText(), /Unlisted[^]*Français/);
  await follow(page.locator(".particulars"), "Earlier versions");
  await page.getByRole("heading", { name: "Edit history" }).waitFor();
  assert.match(await shown(page), /Bonsoir[^]*Bonjour/);

  await open(page, "home");
  await openMenu(noteWith(page, "Bonsoir"));
  await follow(page, "Quote");
  await page.getByRole("heading", { name: "Quote a note" }).waitFor();
  await text.fill("As I said about #plums");
  await press(page, "Post");
  assert.match(await noteWith(page, "As I said").locator(".quote").innerText(), /Bonsoir/);
  await follow(noteWith(page, "As I said"), "#plums");
  await page.waitForURL("**/console/tags/plums");
  assert.equal(await page.locator("article.note").count(), 1);
});

test("notifications and newer notes are announced as they come, and likes are grouped", async (t) => {
  const [page, owl] = await newcomer(t, "owl");
  const [note, fans] = [await say(owl, "Who is awake?"), []];
  await open(page, "tags/night");
  await act(page, "Follow");
  await open(page, "home");
  for (const name of ["fan1", "fan2", "fan3"]) {
    fans.push(await addUser(north, name));
    await north.publish({ type: "pub.versia:likes/Like", author: fans.at(-1), liked: note });
  }
  await say(fans[0], "Still up #night");
  await link(page, "Notifications 3").waitFor();
  assert.match(await page.title(), /^\(3\) Home/);
  await follow(page, "1 new note");
  await noteWith(page, "Still up").waitFor();

  await open(page, "notifications");
  assert.match(await page.locator(".unread").innerText(), /fan3, fan2 and 1 other liked your note\s+Who is awake\?/);
  await page.reload();
  assert.equal(await page.locator(".unread, #unread:visible").count(), 0);
});

test("a thread shows every level, and can be muted", async (t) => {
  const [page] = await newcomer(t, "lark");
  await open(page, "search?q=six+frames");
  await noteWith(page, "second box").locator(".stamp").click();
  await page.getByRole("heading", { name: "Thread" }).waitFor();
  assert.match(await shown(page), /second box[^]*eight of the ten[^]*still cold[^]*wait a week[^]*plum tree[^]*good guests/);
  assert.equal(await page.locator(".forks > .chain").count(), 2);
  await act(page, "Mute thread");
  assert.equal(await page.getByRole("button", { name: "Mute thread", pressed: true }).count(), 1);
});

test("a direct note starts a conversation, which is new until it is opened", async (t) => {
  const [[ivy], [yew, reference]] = [await newcomer(t, "ivy"), await newcomer(t, "yew")];
  await open(ivy, `people/${reference}`);
  await openMenu(ivy);
  await follow(ivy, "Write directly");
  await ivy.getByLabel("Your note").pressSequentially("Lunch?");
  await press(ivy, "Post");
  assert.equal(pathOf(ivy), "/console/conversations");

  await open(yew, "conversations");
  await follow(yew.locator(".unread"), /Lunch\?/);
  assert.equal(await yew.getByLabel("Your note").inputValue(), "@ivy@north.test ");
  await yew.getByLabel("Your note").fill("@ivy@north.test At noon.");
  await press(yew, "Reply");
  assert.match(await shown(yew), /Lunch\?[^]*At noon\./);
  await follow(yew, "Back");
  await press(yew, "Put away");
  assert.match(await shown(yew), /No conversations yet/);
});

test("a bookmark and a list keep notes at hand, and a taken title is refused beside its field", async (t) => {
  const [page] = await newcomer(t, "finch");
  await open(page, "lists");
  await page.getByLabel("Title of a new list").fill("Coast");
  await press(page, "Make the list");
  await page.getByLabel("Add someone").fill("@nobody@north.test");
  assert.equal(await press(page, "Add"), 404);
  await page.getByLabel("Add someone").fill("@erin@north.test");
  await press(page, "Add");
  await follow(page, "Back");
  await act(noteWith(page, "cliff path"), "Bookmark");
  await open(page, "bookmarks");
  assert.match(await shown(page), /cliff path/);

  await open(page, "lists");
  await page.getByLabel("Title of a new list").fill("Coast");
  assert.equal(await press(page, "Make the list"), 422);
  assert.match(await page.locator("#about-title").innerText(), /with this title already/);
});

test("a filter folds a note away, and then hides it", async (t) => {
  const [page] = await newcomer(t, "swift");
  await say(await addUser(north, "chef"), "Cauliflowers again");
  await open(page, "filters/new");
  await page.getByLabel("Title", { exact: true }).fill("Vegetables");
  await page.getByLabel("Keywords").fill("leek\n*flower*");
  await page.getByLabel("For how long").selectOption("A week");
  await press(page, "Save");
  await open(page, "public");
  assert.match(await shown(page), /Filtered: Vegetables/);
  assert.doesNotMatch(await shown(page), /Cauliflowers/);

  await open(page, "filters");
  await follow(page, /Vegetables/);
  await page.getByLabel("Hide these notes").check();
  await press(page, "Save");
  assert.match(await shown(page), /Hides 2 keywords · ends in 6 d/);
  await open(page, "public");
  assert.doesNotMatch(await page.locator("main").textContent(), /Cauliflowers|Filtered/);
});

test("a timed mute and a blocked domain hide notes until they are lifted", async (t) => {
  const [page] = await newcomer(t, "heron");
  const sees = async (words) => (await open(page, "public"), (await shown(page)).includes(words));
  assert.deepEqual([await sees("cliff path"), await sees("Which loaf")], [true, true]);
  await openMenu(noteWith(page, "cliff path"));
  await follow(page, "Mute the author");
  await page.getByLabel("For how long").selectOption("A day");
  await press(page, "Mute");
  await open(page, "blocks/domains");
  await page.getByLabel("Domain", { exact: true }).fill("not a domain");
  assert.equal(await press(page, "Block the domain"), 422);
  await page.getByLabel("Domain", { exact: true }).fill("south.test");
  await press(page, "Block the domain");
  assert.deepEqual([await sees("cliff path"), await sees("Which loaf")], [false, false]);

  await open(page, "blocks/domains");
  await act(page, "Unblock");
  await open(page, "mutes");
  assert.match(await shown(page), /Erin[^]*Ends in 23 h/);
  await act(page, "Unmute");
  assert.deepEqual([await sees("cliff path"), await sees("Which loaf")], [true, true]);
});

test("a report goes to the other instance only when its author asks", async (t) => {
  const [page] = await newcomer(t, "tern");
  const { reference } = await north.api("GET", "/resolve?address=@dave@south.test");
  for (const comment of ["kept here", "sent on"]) {
    await open(page, `report/${reference}`);
    await page.getByLabel("Anything they should know").fill(comment);
    if (comment === "sent on") await page.getByLabel("Also send it to south.test").check();
    await press(page, "Send the report");
  }
  const reports = async (site) => JSON.stringify(await site.api("GET", "/reports"));
  await until("the report", async () => (await reports(south)).includes("sent on"));
  assert.doesNotMatch(await reports(south), /kept here/);
  assert.match(await reports(north), /kept here/);
});
