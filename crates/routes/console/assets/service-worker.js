// Shows a page of the console's own when the node cannot be reached. It stores nothing of a user's.

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const [OFFLINE, STYLES, ICON] = ["/console/offline", "/assets/console.css", "/assets/icon.svg"];

worker.addEventListener("install", (event) => {
  const requests = [OFFLINE, STYLES, ICON].map((path) => new Request(path, { cache: "reload" }));
  event.waitUntil(caches.open("offline").then((cache) => cache.addAll(requests)));
});

worker.addEventListener("fetch", (event) => {
  const { request } = event;
  const path = request.mode === "navigate" ? OFFLINE : new URL(request.url).pathname;
  if (request.method !== "GET" || ![OFFLINE, STYLES, ICON].includes(path)) return;
  event.respondWith(fetch(request).catch(async () => (await caches.match(path)) ?? Response.error()));
});
