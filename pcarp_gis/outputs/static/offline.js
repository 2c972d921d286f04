// This service worker keeps the page that opens rounds, so that it starts at once with a poor signal or none.
// The page keeps the rounds themselves.
const CACHE = `pcarp page ${registration.scope}`;

addEventListener("install", (event) => event.waitUntil(keepPage()));
addEventListener("fetch", (event) => {
  if (event.request.mode === "navigate") event.respondWith(keptPage(event.request));
});

async function keepPage() {
  const response = await fetch("index.html", { cache: "reload" });
  if (!response.ok) throw new Error(`index.html: ${response.status}`);
  // Some hosts redirect index.html, and a browser would refuse that response as a page.
  const copy = new Response(await response.blob(), { headers: { "Content-Type": "text/html" } });
  await (await caches.open(CACHE)).put("index.html", copy);
  await skipWaiting();
}

async function keptPage(request) {
  return (await caches.match("index.html", { cacheName: CACHE })) ?? fetch(request);
}
