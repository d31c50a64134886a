// Records and documents, from a spreadsheet on one node to a partner's screen on another.

import assert from "node:assert/strict";
import { test } from "node:test";
import axe from "axe-core";
import { fill, pathOf, press, reloadUntil, shown, signIn, until, withDemo } from "./support.js";

let north, south;
withDemo((demo) => ({ north, south } = demo));

const FILE = "Seeds, spring\r\n\r\nTitle;Lot;Price;Sown;Grower\r\nKürbis <b>;007;1.250,50;01/02/2030;Ada\r\nLeek;012;3,00;03/04/2030;\r\n";
const upload = (page, text) =>
  page.getByLabel("CSV or XLSX file").setInputFiles({ name: "seeds.csv", mimeType: "text/csv", buffer: Buffer.from(text, "latin1") });

async function follow(page, name) {
  await Promise.all([page.waitForNavigation(), page.getByRole("link", { name }).first().click()]);
}

/** The page is accessible, and fits a phone. */
async function audit(page) {
  await page.evaluate(axe.source);
  for (const width of [360, 1280]) {
    await page.setViewportSize({ width, height: 800 });
    const { violations } = await page.evaluate("axe.run({ resultTypes: ['violations'] })");
    assert.deepEqual(violations.map(({ id, nodes }) => `${pathOf(page)}: ${id} in ${nodes[0].target}`), []);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${pathOf(page)} is too wide`);
  }
}

test("a spreadsheet becomes a list, and one of its records reaches a partner and is withdrawn", async (t) => {
  const [page, bob] = [await signIn(t, north), await signIn(t, south, "bob")];
  await follow(page, "Definitions");
  await fill(page, { "What one row is": "Seed lot" });
  await upload(page, FILE);
  await audit(page);
  await press(page, "Continue");
  assert.equal(await page.getByLabel("Type: field 3").inputValue(), "Number");
  await page.getByLabel("Sensitive: field 5").check();
  await fill(page, { "Name: field 4": "sown_on", Member: "carol" });
  assert.equal(await press(page, "Create and import"), 422);
  assert.match(await shown(page), /4\s+Sown on\s+can be read two ways/);
  await audit(page);
  await page.getByLabel("Dates").selectOption("day-first");
  await press(page, "Create and import");
  await press(page, "Sign in as @carol");
  await page.getByRole("link", { name: "Kürbis <b>" }).waitFor();
  assert.match(await shown(page), /007[^]*1250\.5\s+2030-02-01/);

  await follow(page, "Import");
  await upload(page, "title,lot,price,sown\nKale,020,2,2030-05-06\n");
  await press(page, "Preview");
  assert.match(await shown(page), /1 new, 0 changed[^]*Kale/);
  await audit(page);
  await press(page, "Import");
  await page.getByRole("link", { name: "Kale" }).waitFor();

  await follow(page, "Kürbis <b>");
  await fill(page, { "Share with": "@nobody@south.test" });
  assert.equal(await press(page, "Share"), 422);
  await fill(page, { "Share with": "@bob@south.test" });
  await press(page, "Share");
  await reloadUntil(page.getByText("Delivered", { exact: true }));
  await audit(page);
  await bob.goto(`${south.origin}/console/notifications`);
  await follow(bob, "Seed lot: Kürbis <b>");
  assert.match(await shown(bob), /from @\S+@north\.test[^]*Lot\s+007\s+Price\s+1250\.5\s+Sown on\s+2030-02-01/);
  assert.doesNotMatch(await shown(bob), /Ada/);
  await audit(bob);

  await page.locator('[name="field.price"]').fill("99");
  await press(page, "Save");
  await reloadUntil(bob.getByText("99", { exact: true }));
  await follow(bob, "Shared with me");
  await press(page, "Withdraw");
  await until("the withdrawal", async () => {
    await bob.reload();
    return !(await shown(bob)).includes("Kürbis");
  });
});

test("a document is written in a form, compared, and handed on by the other node's operator", async (t) => {
  const [page, operator] = [await signIn(t, north, "alice"), await signIn(t, south)];
  await page.goto(`${north.origin}/console/documents/new`);
  await page.getByText("Something else").click();
  const keeper = { $ref: "https://schema.identa.io/core/PersonFullName.json" };
  const properties = { frame: { type: "string", pattern: "^W" }, gears: { type: "integer" }, keeper };
  await fill(page, { "A JSON Schema of your own": JSON.stringify({ type: "object", required: ["frame"], properties }) });
  await press(page, "Continue");
  await fill(page, { Name: "Bicycle", Frame: "X1", "Keeper › First name optional": "Ada" });
  assert.equal(await press(page, "Save"), 422);
  await audit(page);
  await page.getByLabel("Frame").fill("W1");
  await press(page, "Save");

  await follow(page, "Edit");
  await page.getByLabel("Gears").fill("7");
  await press(page, "Edit as JSON");
  const data = page.getByLabel("Data, in JSON");
  await data.fill(JSON.stringify({ ...JSON.parse(await data.inputValue()), bell: true }));
  await press(page, "Edit in the form");
  await page.getByLabel("Frame").fill("W2");
  await press(page, "Save");
  await follow(page, "Compare");
  assert.match(await shown(page), /Bell\s+Yes\s+Frame\s+W1 W2\s+Gears\s+7\s+As JSON/);
  await audit(page);

  await fill(page, { "Share with": "south.test" });
  await press(page, "Share");
  await follow(operator, "Received");
  await reloadUntil(operator.getByRole("link", { name: "Bicycle" }));
  await follow(operator, "Bicycle");
  await fill(operator, { Username: "dave" });
  await press(operator, "Hand to this user");
  await audit(operator);
  const dave = await signIn(t, south, "dave");
  await follow(dave, "Shared with me");
  await follow(dave, "Bicycle");
  assert.match(await shown(dave), /Keeper › First name\s+Ada/);
});

test("the operator makes a new version of a definition, and gives a user a role and a cell", async (t) => {
  const page = await signIn(t, north);
  await page.goto(`${north.origin}/console/definitions/billing.Invoice@v1`);
  await audit(page);
  await fill(page, { "Name: field 7": "note" });
  await page.getByLabel("Required: field 7").check();
  assert.equal(await press(page, "Review the changes"), 409);
  await page.getByLabel("Required: field 7").uncheck();
  await press(page, "Review the changes");
  assert.deepEqual(await page.locator("main section li").allInnerTexts(), ["adds the field note"]);
  await press(page, "Put it in force");
  assert.match(await shown(page), /Invoice 1\.1\.0/);

  await follow(page, "Workspaces");
  await fill(page, { Name: "Apiary" });
  await press(page, "Add the workspace");
  await fill(page, { Username: "erin", Role: "clerk" });
  await page.getByLabel("Start a new cell").check();
  await press(page, "Save");
  assert.match(await shown(page), /@erin\s+clerk · 1 cell/);
  await audit(page);
});
