// Real nodes and a real browser, all on loopback.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import https from "node:https";
import net from "node:net";
import path from "node:path";
import { after, before } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const PATIENCE = 60_000;
const BINARY = path.resolve(
  process.env.VERSIA_NODE ?? fileURLToPath(new URL("../../target/debug/versia-node", import.meta.url)),
);

/** Asks until the answer is truthy, and returns it. */
export async function until(what, ask) {
  for (const end = Date.now() + PATIENCE; Date.now() < end; await sleep(100)) {
    const answer = await ask();
    if (answer) return answer;
  }
  assert.fail(`gave up waiting for ${what}`);
}

/** Runs a command of the binary to its end. */
export function run(...args) {
  return new Promise((resolve) => {
    execFile(BINARY, args, { timeout: PATIENCE }, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
}

/** Starts a command that stays up, and waits until its output matches `ready`. */
export async function start(args, ready) {
  assert.ok(existsSync(BINARY), `${BINARY} is missing: run cargo build, or set VERSIA_NODE`);
  const child = spawn(BINARY, args, { stdio: ["ignore", "pipe", "pipe"] });
  const closed = once(child, "close");
  const stop = async () => {
    child.kill();
    await closed;
  };
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  try {
    await until(`${args[0]} to start`, () => {
      assert.equal(child.exitCode, null, output);
      return ready.test(output);
    });
  } catch (error) {
    await stop();
    throw error;
  }
  return { output, stop };
}

/** One of the demo's nodes, read from the lines that the demo prints about it. */
class Site {
  constructor(domain, output) {
    const lines = output.slice(output.indexOf(`\n${domain}\n`));
    this.domain = domain;
    [this.operatorLink, this.userLink] = lines.match(/https:\S+\/console\/enter\S+/g);
    [this.userToken, this.operatorToken] = lines.match(/(?<=Bearer )[^']+/g);
    this.passwords = Object.fromEntries([...lines.split("\n\n")[0].matchAll(/^ {4}(\w+) +(\S+)$/gm)].map((it) => it.slice(1)));
    this.certificate = lines.match(/--cacert (.+?) -H/)[1];
    this.config = lines.match(/check --config (.+)/)[1];
    this.origin = new URL(this.operatorLink).origin;
  }

  /** A request from outside any browser. */
  request(method, target, headers, body) {
    return new Promise((resolve, reject) => {
      const options = { method, headers, ca: readFileSync(this.certificate), servername: this.domain, agent: false };
      const read = async (response) => ({
        status: response.statusCode,
        text: Buffer.concat(await response.toArray()).toString(),
      });
      https
        .request(this.origin + target, options, (response) => resolve(read(response)))
        .on("error", reject)
        .end(body);
    });
  }

  async api(method, target, body, token = this.operatorToken) {
    const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
    const { status, text } = await this.request(method, `/node/v1${target}`, headers, JSON.stringify(body));
    assert.ok(status < 300, `${method} ${target}: ${status} ${text}`);
    return text && JSON.parse(text);
  }

  /** Returns the entity's reference. */
  async publish(entity) {
    return (await this.api("POST", "/entities", entity)).reference;
  }

  /** A new one-time link, for a user or else for the operator. */
  async link(user) {
    const { code, stdout, stderr } = await run("link", "--config", this.config, ...(user ? ["--user", user] : []));
    assert.equal(code, 0, stderr);
    return stdout.match(/https:\S+/)[0];
  }
}

export async function startDemo() {
  const { output, stop } = await start(["demo"], /check --config .*south\.test\.toml\n/);
  return { north: new Site("north.test", output), south: new Site("south.test", output), stop };
}

export function launchBrowser() {
  const executablePath = process.env.PATH.split(path.delimiter)
    .map((folder) => path.join(folder, "chromium"))
    .find((file) => existsSync(file));
  assert.ok(executablePath, "chromium is not on PATH");
  // No name resolves, so the browser cannot leave this machine whatever a page asks for.
  const args = ["--disable-gpu", "--disable-quic", "--no-proxy-server"];
  // The option of a profile does not reach its service workers.
  args.push("--ignore-certificate-errors");
  args.push("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost");
  return chromium.launch({ executablePath, args });
}

let browser;

/** Gives the tests of a file a demo and a browser of their own. */
export function withDemo(ready) {
  let demo;
  before(async () => {
    demo = await startDemo();
    browser = await launchBrowser();
    await ready(demo);
  });
  after(() => Promise.all([browser?.close(), demo?.stop()]));
}

/** A page in a browser profile of its own, which ends with the test. */
export async function newPage(t, options) {
  const context = await browser.newContext({ ignoreHTTPSErrors: true, ...options });
  context.setDefaultTimeout(PATIENCE);
  t.after(() => context.close());
  return context.newPage();
}

export async function enter(t, link, options) {
  const page = await newPage(t, options);
  await page.goto(link);
  await press(page, /^Sign in as /);
  return page;
}

export const signIn = async (t, site, user, options) => enter(t, await site.link(user), options);
export const plain = (content) => ({ "text/plain": { content } });
export const pathOf = (page) => new URL(page.url()).pathname;
export const idOf = (reference) => reference.split(":")[1];
export const shown = (page) => page.locator("main").innerText();
export const noteWith = (page, hasText) => page.locator("article.note", { hasText });
export const addUser = (site, username, fields) => site.publish({ type: "User", username, ...fields });

/** Another site, which serves a page at `/page` and an image elsewhere, and notes who comes. */
export async function startOtherSite(certificate) {
  const site = { paths: [], connections: 0, page: "" };
  const image = '<svg xmlns="http://www.w3.org/2000/svg" width="8" height="8"/>';
  const identity = { cert: readFileSync(certificate), key: readFileSync(certificate.replace(/pem$/, "key")) };
  const server = https.createServer(identity, (request, response) => {
    site.paths.push(request.url);
    const [type, body] = request.url === "/page" ? ["text/html", site.page] : ["image/svg+xml", image];
    response.writeHead(200, { "content-type": type }).end(body);
  });
  server.on("connection", () => site.connections++);
  await once(server.listen(0, "127.0.0.1"), "listening");
  site.origin = `https://localhost:${server.address().port}`;
  site.stop = () => {
    server.close();
    server.closeAllConnections();
  };
  return site;
}

export async function freePort() {
  const server = net.createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Presses a button, waits for the page that it leads to, and returns that page's status. */
export async function press(within, name) {
  const button = within.getByRole("button", { name, exact: typeof name === "string" }).first();
  const [response] = await Promise.all([button.page().waitForNavigation(), button.click()]);
  return response.status();
}

/** Presses a button that stays on its page, and waits until its part of the page has been replaced. */
export async function act(within, name) {
  const button = await within.getByRole("button", { name, exact: typeof name === "string" }).first().elementHandle();
  await button.click();
  await until(`${name} to take effect`, () => button.evaluate((element) => !element.isConnected));
}

/** What an authenticator app shows, so many steps from now. Written from RFC 6238, apart from the node's library. */
export function totp(secret, steps = 0) {
  const bits = [...secret].map((letter) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(letter).toString(2).padStart(5, "0"));
  const key = Buffer.from(bits.join("").match(/.{8}/g).map((byte) => Number.parseInt(byte, 2)));
  const counter = Buffer.alloc(8);
  counter.writeBigUInt64BE(BigInt(Math.floor(Date.now() / 30_000) + steps));
  const hash = createHmac("sha1", key).update(counter).digest();
  return String((hash.readUInt32BE(hash[19] & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
}

export async function fill(page, fields) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
}

/** Reloads a page until it has something, which another node may still have to deliver. */
export function reloadUntil(locator) {
  return until(String(locator), async () => {
    await locator.page().reload();
    return locator.count();
  });
}
