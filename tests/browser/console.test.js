import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";
import {
  act,
  addUser,
  enter,
  freePort,
  idOf,
  newPage,
  noteWith,
  pathOf,
  plain,
  press,
  reloadUntil,
  run,
  shown,
  signIn,
  start,
  startOtherSite,
  until,
  withDemo,
} from "./support.js";

let north, south;
withDemo((demo) => ({ north, south } = demo));

test("a token signs in, with a guarded cookie that signing out ends", async (t) => {
  const page = await newPage(t);
  await page.goto(`${north.origin}/console/home`);
  assert.equal(pathOf(page), "/console/sign-in");
  await page.getByText("Other ways to sign in").click();
  await page.getByLabel("Token").fill("not a token");
  assert.equal(await press(page, "Use the token"), 401);
  await page.getByLabel("Token").fill(north.userToken);
  await press(page, "Use the token");
  assert.equal(pathOf(page), "/console/home");

  const [cookie] = await page.context().cookies();
  assert.deepEqual([cookie.httpOnly, cookie.secure, cookie.sameSite], [true, true, "Lax"]);
  assert.match(cookie.name, /^__Host-/);
  assert.ok(!cookie.value.includes(north.userToken));
  assert.equal(await page.evaluate(() => document.cookie), "");

  await press(page, "Sign out");
  const replayed = await north.request("GET", "/console/home", { cookie: `${cookie.name}=${cookie.value}` });
  assert.equal(replayed.status, 303);
});

test("a one-time link signs in once, however often it is only looked at", async (t) => {
  const second = await newPage(t);
  await second.goto(north.operatorLink);
  assert.equal(pathOf(await enter(t, north.operatorLink)), "/console/overview");
  assert.equal(await press(second, "Sign in as the operator"), 401);
  assert.match(await second.getByRole("alert").innerText(), /has been used/);
  assert.deepEqual(await second.context().cookies(), []);
});

test("a form from another site, or without the session's token, is refused", async (t) => {
  const page = await signIn(t, north, "alice");
  const csrf = await page.locator("#write [name=csrf]").inputValue();
  await page.locator("#write [name=csrf]").evaluate((field) => field.remove());
  await page.getByLabel("Your note").fill("Forged");
  assert.equal(await press(page, "Post"), 403);

  // Even the right token is of no use elsewhere. Another host gets no cookie; another port of this one does.
  const other = await startOtherSite(north.certificate);
  t.after(other.stop);
  other.page = `<form method="post" action="${north.origin}/console/write"><input name="csrf" value="${csrf}">
    <input name="text" value="Forged"><input name="audience" value="public"><button>Send</button></form>`;
  await page.goto(`${other.origin}/page`);
  await press(page, "Send");
  assert.equal(pathOf(page), "/console/sign-in");
  await page.goto(`${other.origin.replace("localhost", "127.0.0.1")}/page`);
  assert.equal(await press(page, "Send"), 403);

  await page.goto(`${north.origin}/console/home`);
  assert.match(await shown(page), /First harvest/);
  assert.doesNotMatch(await shown(page), /Forged/);
});

test("a user gets no page or action of the operator's", async (t) => {
  const page = await signIn(t, north, "alice");
  const [{ name, value }] = await page.context().cookies();
  const headers = { cookie: `${name}=${value}`, "content-type": "application/x-www-form-urlencoded" };
  const csrf = await page.locator("#act [name=csrf]").inputValue();
  assert.equal(await page.getByRole("link", { name: "Peers" }).count(), 0);
  for (const target of "overview peers blocklist deliveries refusals reports messages users lookup check".split(" ")) {
    assert.equal((await north.request("GET", `/console/${target}`, headers)).status, 403, target);
  }
  for (const [target, fields] of [
    ["peers", { domain: "south.test", policy: "block" }],
    ["blocklist", { confirmed: Buffer.from("south.test").toString("base64url") }],
    ["users", { make: "token" }],
    ["users/alice", { do: "sign-in-link" }],
    ["operate/block/south.test", {}],
    ["operate/list/alice", { with: "admins" }],
    ["operate/revoke/1", {}],
  ]) {
    const body = String(new URLSearchParams({ csrf, ...fields }));
    const { status, text } = await north.request("POST", `/console/${target}`, headers, body);
    assert.equal(status, 403, target);
    assert.doesNotMatch(text, /another session|another site/, target);
  }
});

test("users of two nodes follow, post, mention, like and vote", async (t) => {
  await Promise.all([addUser(north, "nina"), addUser(south, "sam")]);
  const [nina, sam] = [await signIn(t, north, "nina"), await signIn(t, south, "sam")];
  await sam.goto(`${south.origin}/console/people`);
  await sam.getByLabel("Address or URL").fill("@nina@north.test");
  await press(sam, "Find");
  await act(sam, "Follow");
  await reloadUntil(sam.locator(".badge", { hasText: "Following" }));

  await nina.getByLabel("Your note").fill("The **first frost** is here, @sam@south.test!");
  await press(nina, "Post");
  await sam.goto(`${south.origin}/console/mentions`);
  const note = noteWith(sam, "first frost");
  await reloadUntil(note);
  assert.equal(await note.locator(".prose strong").innerText(), "first frost");
  assert.equal(await note.locator(".prose a").innerText(), "@sam@south.test");
  await act(note, "Like");
  assert.equal(await note.getByRole("button", { name: "Like 1", pressed: true }).count(), 1);
  await reloadUntil(noteWith(nina, "first frost").getByRole("button", { name: "Like 1" }));

  // This one mentions nobody, so only the follow brings it over.
  await nina.getByLabel("Your note").fill("Soup or stew?");
  await nina.getByLabel("Add a poll").check();
  await nina.getByLabel("Poll options").fill("Leek\nBarley");
  await press(nina, "Post");
  await sam.goto(`${south.origin}/console/home`);
  const option = (page) => noteWith(page, "Soup or stew?").locator(".poll li", { hasText: "Barley" });
  await reloadUntil(option(sam));
  await act(option(sam), "Vote");
  assert.match(await option(sam).innerText(), /Your vote/);
  await reloadUntil(option(nina).getByText("1 · 100%"));
});

test("the operator blocks a peer, and lifts the block", async (t) => {
  const page = await signIn(t, north);
  await page.goto(`${north.origin}/console/peers`);
  const row = page.getByRole("row", { name: /south\.test/ });
  const fetchAlice = () => run("fetch", "--config", south.config, "@alice@north.test");
  await press(row, "Block");
  try {
    assert.match(await row.innerText(), /blocked/);
    assert.match((await fetchAlice()).stderr, /403/);
    await page.goto(`${north.origin}/console/refusals`);
    assert.match(await shown(page), /Its domain is blocked/);
  } finally {
    await page.goto(`${north.origin}/console/peers`);
    await press(row, "Lift");
  }
  assert.equal((await fetchAlice()).code, 0);
});

test("a blocklist is previewed before it is imported", async (t) => {
  const page = await signIn(t, north);
  const exported = async () =>
    (await north.request("GET", "/node/v1/blocklist", { authorization: `Bearer ${north.operatorToken}` })).text;
  await page.goto(`${north.origin}/console/peers`);
  const buffer = Buffer.from("#domain,#severity\nspam.test,suspend\nloud.test,silence\n<b>no domain,suspend\n");
  await page.locator("[type=file]").setInputFiles({ name: "list.csv", mimeType: "text/csv", buffer });
  await press(page, "Preview");
  assert.match(await shown(page), /2 to set, 0 already so, 1 skipped[^]*<b>no domain/);
  assert.doesNotMatch(await exported(), /spam\.test/);
  await press(page, "Import");
  assert.match(await exported(), /spam\.test,suspend/);
  assert.match(await exported(), /loud\.test,silence/);
});

test("a record is edited, meets a conflict, is rolled back and is exported safely", async (t) => {
  const page = await signIn(t, north, "alice");
  const field = (name, on = page) => on.locator(`[name="field.${name}"]`);
  await page.goto(`${north.origin}/console/records`);
  await page.getByRole("link", { name: /Invoice v1/ }).click();
  await page.getByRole("link", { name: "2030-001" }).click();

  await field("total").fill("plenty");
  assert.equal(await press(page, "Save"), 422);
  assert.equal(await field("total").getAttribute("aria-invalid"), "true");
  await field("total").fill("50");
  await press(page, "Save");
  assert.match(await shown(page), /version 2[^]*42\.5 50/);

  const rival = await page.context().newPage();
  await rival.goto(page.url());
  await field("total", rival).fill("60");
  await press(rival, "Save");
  await field("customer").fill("=1+1");
  assert.equal(await press(page, "Save"), 409);
  assert.deepEqual([await field("customer").inputValue(), await field("total").inputValue()], ["=1+1", "60"]);
  assert.equal(await press(page, "Save"), 200);

  await rival.getByRole("link", { name: "All records" }).click();
  const [download] = await Promise.all([rival.waitForEvent("download"), rival.getByText("Export CSV").click()]);
  assert.match(readFileSync(await download.path(), "utf8"), /,"'=1\+1",.*,60,/);

  await press(page.locator(".history li", { hasText: "Version 1" }), "Roll back to this");
  assert.deepEqual([await field("customer").inputValue(), await field("total").inputValue()], ["South", "42.5"]);
  assert.match(await page.locator("h1").innerText(), /version 5/);
});

test("a note, a name and a message full of scripts run none, and load nothing until a click", async (t) => {
  const other = await startOtherSite(north.certificate);
  t.after(other.stop);
  const url = (name) => `${other.origin}/${name}`;
  const image = (name) => ({ "image/svg+xml": { content: url(name), remote: true } });
  const name = `"></title><img src=x onerror=alert(1)><script>alert(2)</script>`;
  const html = `<p onclick="alert(3)" style="background:url(${url("style")})">Harmless words :wave:</p>${name}
    <script src="${url("script")}"></script><img src="${url("pixel")}"><svg onload="alert(4)"></svg>
    <iframe src="${url("frame")}"></iframe><link rel="stylesheet" href="${url("sheet")}">
    <style>@import "${url("import")}";</style><meta http-equiv="refresh" content="0;url=${url("refresh")}">
    <base href="${url("")}"><video poster="${url("poster")}"></video><object data="${url("object")}"></object>
    <a href="javascript:alert(5)">one</a> <a href="data:text/html,x">two</a> <a href="/console/peers">three</a>
    <button form="act" formaction="/console/sign-out" data-media="image" data-url="${url("button")}">four</button>
    <math><mtext><table><mglyph><style><!--</style><img title="--&gt;&lt;img src=1 onerror=alert(6)&gt;">`;
  const content = { "text/html": { content: html } };
  const author = await addUser(north, "mallory", { display_name: name, bio: content, avatar: image("avatar") });
  const note = await north.publish({
    type: "Note",
    author,
    group: "public",
    content,
    mentions: [await addUser(south, "reader")],
    attachments: [image("attachment")],
    extensions: { "pub.versia:custom_emojis": { emojis: [{ name: ":wave:", content: image("emoji") }] } },
  });
  await north.publish({ type: "pub.versia:reports/Report", reported: [note], tags: [name], comment: html });
  const message = await north.request("POST", "/.versia/v0.6/messaging", { "content-type": "text/plain" }, html);
  assert.ok(message.status < 300, message.text);
  await until("the note", async () => (await south.api("GET", `/entities?type=Note&author=${author}`)).items.length);

  const [reader, operator] = [await signIn(t, south, "reader"), await signIn(t, north)];
  const incidents = [];
  for (const [page, site] of [
    [reader, south],
    [operator, north],
  ]) {
    page.on("dialog", (dialog) => (incidents.push(`dialog ${dialog.message()}`), dialog.dismiss()));
    page.on("pageerror", (error) => incidents.push(String(error)));
    page.on("request", (request) => new URL(request.url()).origin === site.origin || incidents.push(request.url()));
    // The policy is the second line of defence: nothing should get far enough to be stopped by it.
    page.on("console", (line) => /Content.Security.Policy/i.test(line.text()) && incidents.push(line.text()));
  }
  for (const [page, address] of [
    [operator, `${north.origin}/console/messages`],
    [operator, `${north.origin}/console/reports`],
    [operator, `${north.origin}/console/users`],
    [operator, `${north.origin}/console/lookup?q=${note}`],
    [operator, `${north.origin}/@mallory`],
    [operator, `${north.origin}/notes/${idOf(note)}`],
    [reader, `${south.origin}/console/people/${author}`],
    [reader, `${south.origin}/console/notes/${note}`],
    [reader, `${south.origin}/console/mentions`],
  ]) {
    const response = await page.goto(address);
    assert.match(response.headers()["content-security-policy"], /default-src 'none'.*script-src 'self';/);
    assert.ok((await shown(page)).includes(name), `${address} shows the markup as text`);
    const active = "script, style, img, iframe, object, link, meta, base, video, math, [onclick], [onload], [style]";
    assert.equal(await page.locator("main").locator(active).count(), 0, address);
    assert.equal(await page.locator(".prose").locator("a[href], button:not(.emoji)").count(), 0, address);
  }
  assert.deepEqual(incidents, []);
  assert.equal(other.connections, 0);

  await reader.getByRole("link", { name: /Load from localhost/ }).click();
  await reader.waitForFunction(() => document.querySelector(".media img")?.naturalWidth);
  assert.deepEqual(other.paths, ["/attachment"]);
  await reader.getByRole("button", { name: ":wave:" }).click();
  await reader.waitForFunction(() => document.querySelector("img.emoji")?.naturalWidth);
  assert.deepEqual(other.paths, ["/attachment", "/emoji"]);

  const stored = await south.api("GET", `/entities/Note/${note}`);
  assert.equal(stored.entity.content["text/html"].content, html);
});

test("a federation URL leads to its page, with noindex unless the user is indexable", async (t) => {
  const page = await newPage(t);
  const open = (type, reference) => page.goto(`${north.origin}/.versia/v0.6/entities/${type}/${idOf(reference)}`);
  for (const indexable of [true, false]) {
    const username = indexable ? "loud" : "shy";
    const author = await addUser(north, username, { indexable });
    const note = await north.publish({ type: "Note", author, group: "public", content: plain("For all") });
    for (const [type, reference, action] of [
      ["User", author, "users"],
      ["Note", note, "notes"],
    ]) {
      await open(type, reference);
      assert.match(pathOf(page), /^\/(@|notes\/)/);
      assert.match(await shown(page), new RegExp(`@${username}@north.test[^]*For all`));
      assert.equal(await page.locator("meta[name=robots][content=noindex]").count(), indexable ? 0 : 1);
      assert.equal(await page.locator(`a[href="web+versia://${action}/north.test/${idOf(reference)}"]`).count(), 1);
    }
    const hidden = await north.publish({ type: "Note", author, group: "followers", content: plain("For some") });
    assert.equal((await open("Note", hidden)).status(), 404);
  }
});

test("check passes for a running node, as a command and as a page", async (t) => {
  const { code, stdout } = await run("check", "--config", north.config);
  assert.equal(code, 0, stdout);
  for (const step of ["Database", "TLS", "HTTP/2", "Clock", "Discovery", "Own key", "Signed fetch", "Path"]) {
    assert.match(stdout, new RegExp(`^ok +${step} `, "m"));
  }
  const page = await signIn(t, north);
  await page.goto(`${north.origin}/console/check?domain=south.test`);
  assert.match(await page.locator(".steps li", { hasText: "Signed fetch" }).innerText(), /^ok/);
});

test("a first start prints a link, and check names a fix once that peer has stopped", async (t) => {
  const [folder, address] = [path.dirname(north.config), `127.0.0.1:${await freePort()}`];
  const [eastConfig, checkerConfig] = [path.join(folder, "east.toml"), path.join(folder, "checker.toml")];
  const addresses = `[federation.addresses]\n"east.test" = "${address}"\n"north.test" = "${new URL(north.origin).host}"\n`;
  const peers = (trusted) => `[federation]\nroot_certificates = ["${trusted}/self-signed.pem"]\n${addresses}`;
  const instance = (domain) => `[instance]\ndomain = "${domain}"\ndata_dir = "${domain}"\n`;
  writeFileSync(eastConfig, `${instance("east.test")}[http]\nlisten = "${address}"\n${peers("north.test")}`);
  writeFileSync(checkerConfig, instance("north.test") + peers("east.test"));
  const check = () => run("check", "--config", checkerConfig, "east.test");

  const east = await start(["serve", "--config", eastConfig], /console\/enter\S+\n/);
  t.after(east.stop);
  assert.equal(pathOf(await enter(t, east.output.match(/https:\S+\/console\/enter\S+/)[0])), "/console/overview");
  const running = await check();
  assert.equal(running.code, 0, running.stdout);

  await east.stop();
  const stopped = await check();
  assert.equal(stopped.code, 1);
  assert.match(stopped.stdout, /^failed +TLS .*\n +fix: Check that the server is running/m);
});
