// Joining, signing in with a second factor, working as a moderator, and taking one's data along.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import axe from "axe-core";
import { addUser, fill, newPage, pathOf, press, reloadUntil, shown, signIn, totp, withDemo } from "./support.js";

const PASSWORD = "plum kettle 41 river";

let north;
withDemo((demo) => ({ north } = demo));

/** The page as it stands must pass the accessibility audit, and fit a phone. */
async function audit(page) {
  await page.evaluate(axe.source);
  for (const [width, colorScheme] of [
    [360, "dark"],
    [1280, "light"],
  ]) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
    const { violations } = await page.evaluate("axe.run({ resultTypes: ['violations'] })");
    const faults = violations.map(({ id, nodes }) => `${id} in ${nodes[0].target}`);
    if (await page.evaluate(() => document.documentElement.scrollWidth > innerWidth)) faults.push("too wide");
    assert.deepEqual(faults, [], `${page.url()} at ${width}`);
  }
}

test("an invitation leads to an account with a second factor", async (t) => {
  const operator = await signIn(t, north);
  await operator.goto(`${north.origin}/console/instance`);
  await operator.getByLabel("Who may sign up").selectOption("invitation");
  await fill(operator, { About: "A place for **gardeners**.", Rules: "Be kind.\nNo spam.", Contact: "@alice" });
  await press(operator, "Save");
  await audit(operator);
  await operator.goto(`${north.origin}/console/sign-ups`);
  await press(operator, "Make an invitation");
  await audit(operator);

  const page = await newPage(t);
  await page.goto(await operator.getByLabel("Copy the invitation").inputValue());
  assert.match(await shown(page), /No spam/);
  await fill(page, { Username: "alice", Password: "password123" });
  await press(page, "Sign up");
  assert.match((await page.getByRole("alert").allInnerTexts()).join("|"), /is taken.*\|.*easy to guess/);
  await audit(page);
  await fill(page, { Username: "ivy", Password: PASSWORD });
  await press(page, "Sign up");
  assert.equal(pathOf(page), "/console/home");

  await page.goto(`${north.origin}/console/settings/second-factor`);
  await fill(page, { "Current password": PASSWORD });
  await press(page, "Set it up");
  const secret = await page.getByLabel("Or type this key").inputValue();
  await fill(page, { Code: "1" });
  assert.equal(await press(page, "Turn it on"), 422);
  await audit(page);
  await fill(page, { Code: totp(secret) });
  await press(page, "Turn it on");
  assert.equal(await page.locator(".codes li").count(), 10);
  await audit(page);

  await press(page, "Sign out");
  await fill(page, { Username: "ivy", Password: PASSWORD });
  await audit(page);
  await press(page, "Sign in");
  await audit(page);
  await fill(page, { Code: totp(secret, 1) });
  await press(page, "Sign in");
  assert.equal(pathOf(page), "/console/home");

  await page.goto(`${north.origin}/console/settings/tokens`);
  await fill(page, { "What it is for": "Weather bot", "Current password": PASSWORD });
  await press(page, "Create a token");
  const token = await page.getByLabel("Copy the token").inputValue();
  assert.match((await north.api("GET", "/account", undefined, token)).username, /ivy/);
  await audit(page);
  for (const path of ["", "/password", "/second-factor", "/sessions", "/move", "/delete"]) {
    await page.goto(`${north.origin}/console/settings${path}`);
    await audit(page);
  }
  for (const path of ["/about", "/tags/versia", "/console/users", "/console/users/ivy", "/console/peers"]) {
    await operator.goto(north.origin + path);
    await audit(operator);
  }
});

test("a moderator approves an application under their own sign-in, and it is logged", async (t) => {
  await north.api("PATCH", "/about", { sign_up: "approval" });
  await addUser(north, "mo");
  const [operator, applicant] = [await signIn(t, north), await newPage(t)];
  await operator.goto(`${north.origin}/console/users/mo`);
  await operator.getByLabel("What they may do").selectOption("moderator");
  await press(operator, "Save the role");
  await press(operator, "Password link");
  const moderator = await newPage(t);
  await moderator.goto(await operator.getByLabel("Send them this link").inputValue());
  await audit(moderator);
  await fill(moderator, { "New password": PASSWORD });
  await press(moderator, "Set it and sign in");

  await applicant.goto(`${north.origin}/console/sign-up`);
  await fill(applicant, { Username: "fern", Password: PASSWORD, "Why would you like to join?": "I grow <b>ferns</b>" });
  await press(applicant, "Apply");
  await audit(applicant);

  const menu = moderator.getByRole("navigation", { name: "Main" });
  await menu.getByRole("link", { name: "Moderate" }).click();
  await menu.getByRole("link", { name: "Sign-ups" }).click();
  await moderator.getByText("I grow <b>ferns</b>").waitFor();
  assert.equal(await menu.getByRole("link", { name: "Peers" }).count(), 0);
  await audit(moderator);
  await press(moderator, "Approve");
  await moderator.goto(`${north.origin}/console/log`);
  assert.match(await moderator.getByRole("row").nth(1).innerText(), /Approved @fern@north.test[^]*@mo@north.test/);
  await audit(moderator);

  await applicant.goto(`${north.origin}/console/sign-in`);
  await fill(applicant, { Username: "fern", Password: PASSWORD });
  await press(applicant, "Sign in");
  assert.equal(pathOf(applicant), "/console/home");
});

test("a file is imported with its bad rows named, and comes out again", async (t) => {
  await Promise.all([addUser(north, "ines"), addUser(north, "pest")]);
  const page = await signIn(t, north, "ines");
  await page.goto(`${north.origin}/console/settings/data`);
  await page.getByLabel("What the file lists").selectOption("Blocks");
  const upload = async (text) => {
    await page.locator("[type=file]").setInputFiles({ name: "a.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
    return press(page, "Import");
  };
  assert.equal(await upload("\n"), 422);
  assert.equal(await page.locator("#about-file [role=alert]").count(), 1);
  await upload("pest@north.test\n<b>nobody\n");
  await reloadUntil(page.getByText("1 of 2 imported, 1 failed"));
  assert.match(await page.getByRole("rowheader").innerText(), /<b>nobody\s+Line 2/);
  await audit(page);

  await page.goto(`${north.origin}/console/settings/data`);
  await audit(page);
  const download = async (name) => {
    const link = page.getByRole("main").getByRole("link", { name, exact: true });
    const [file] = await Promise.all([page.waitForEvent("download"), link.click()]);
    return readFileSync(await file.path(), "latin1");
  };
  assert.equal((await download("Blocks")).trim(), "pest@north.test");
  assert.match(await download("Download your archive"), /^PK/);
});
