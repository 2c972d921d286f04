// This page opens the round that its link names. It downloads the round's file, keeps it on the phone,
// decrypts it with the key in the link, and becomes the page that is inside. crew_site.py writes the files.
(() => {
  const MAGIC = "pcarp1";
  const [KEY_ID_END, NONCE_END] = [MAGIC.length + 8, MAGIC.length + 20];
  const CHECK_EVERY_MS = 5 * 60 * 1000;
  const STORE = `pcarp rounds ${new URL(".", location).pathname}`;
  const words = JSON.parse(document.getElementById("words").textContent);
  const homeScreenTags = [...document.querySelectorAll(".home-screen")];

  /** A refusal is a reason why a round cannot be opened. Its message is a key of `words`. */
  class Refusal extends Error {}

  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const text = (bytes) => new TextDecoder().decode(bytes);
  /** Returns the key and title of each round that this phone has opened, by the round's name. */
  const remembered = () => JSON.parse(localStorage.getItem(STORE)) ?? {};
  const remember = (name, round) => localStorage.setItem(STORE, JSON.stringify({ ...remembered(), [name]: round }));

  /** A round has two copies on the phone: the one in "use", and the "latest" that was downloaded. */
  class Round {
    constructor(name, key, cache) {
      Object.assign(this, { name, key, cache });
    }

    async decrypt(file) {
      if (text(file.slice(0, MAGIC.length)) !== MAGIC || file.length < KEY_ID_END) throw new Refusal("offline");
      const key = Uint8Array.from(atob(this.key.replace(/-/g, "+").replace(/_/g, "/")), (c) => c.charCodeAt(0));
      const keyId = new Uint8Array(await crypto.subtle.digest("SHA-256", key));
      if (file.slice(MAGIC.length, KEY_ID_END).some((byte, i) => byte !== keyId[i])) throw new Refusal("changed");
      const aes = await crypto.subtle.importKey("raw", key, "AES-GCM", false, ["decrypt"]);
      const iv = file.slice(KEY_ID_END, NONCE_END);
      const compressed = await crypto.subtle.decrypt({ name: "AES-GCM", iv }, aes, file.slice(NONCE_END));
      return new Response(new Blob([compressed]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
    }

    /** Returns the page in one of the phone's copies, if there is one that this key opens. */
    async read(copy) {
      const response = await this.cache.match(`${this.name}/${copy}`);
      return response && this.decrypt(new Uint8Array(await response.arrayBuffer())).catch(() => undefined);
    }

    /** Keeps the site's file as the latest copy, if it is whole and this key opens it. */
    async download() {
      const response = await fetch(`rounds/${this.name}.bin`, { cache: "no-cache" });
      if (!response.ok) throw new Refusal(response.status === 404 ? "missing" : "offline");
      const file = new Uint8Array(await response.arrayBuffer());
      await this.decrypt(file);
      await this.cache.put(`${this.name}/latest`, new Response(file));
    }

    async useLatest() {
      await this.cache.put(`${this.name}/use`, await this.cache.match(`${this.name}/latest`));
    }

    async forget() {
      if (remembered()[this.name]?.key !== this.key) return;
      remember(this.name, undefined);
      await Promise.all(["use", "latest"].map((copy) => this.cache.delete(`${this.name}/${copy}`)));
    }
  }

  /** Shows a message above the round's map, with a button if there is an `action`. */
  function tell(message, action) {
    const button = action ? [element("button", { type: "button", textContent: words.open, onclick: action })] : [];
    document.getElementById("office").replaceChildren(element("span", { textContent: message }), ...button);
  }

  async function checkForNews(round, page) {
    // With no signal, a newer round that was downloaded earlier still counts.
    const refusal = await round.download().catch((error) => error.message);
    if (refusal === "changed") await round.forget();
    if (refusal === "changed" || refusal === "missing") return tell(words[refusal]);
    const latest = await round.read("latest");
    if (latest && latest !== page) tell(words.newer, () => round.useLatest().then(() => location.reload()));
  }

  /** Installs the service worker, and resolves once the page can start with no signal. */
  async function keepOffline() {
    await navigator.serviceWorker.register("offline.js");
    await navigator.serviceWorker.ready;
    navigator.storage.persist?.();
  }

  async function openRound(name, key) {
    const round = new Round(name, key, await caches.open(STORE));
    const isNew = !(await round.read("use"));
    if (isNew) {
      await round.download();
      await round.useLatest();
    }
    const page = await round.read("use");
    document.open();
    document.write(page);
    document.close();
    remember(name, { key, title: document.title });
    addToPage();

    const check = () => document.hidden || checkForNews(round, page);
    addEventListener("online", check);
    document.addEventListener("visibilitychange", check);
    setInterval(check, CHECK_EVERY_MS);
    if (!isNew) check();
    keepOffline().then(
      () => isNew && pcarp.notify(pcarp.scene.map, words.saved),
      () => navigator.serviceWorker?.controller || tell(words.unsaved),
    );
  }

  /** Adds what both this page and the round's page need. Writing a new page removes it. */
  function addToPage() {
    addEventListener("hashchange", () => location.reload());
    document.head.append(...homeScreenTags);
    // An iPhone's home screen has its own storage, and so needs the whole link. A manifest would replace that.
    if (!("standalone" in navigator))
      document.head.append(element("link", { rel: "manifest", href: "manifest.json" }));
  }

  /** Lists the rounds that this phone has opened. The home screen starts here, with no link. */
  function listRounds() {
    const links = Object.entries(remembered())
      .sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }))
      .map(([name, { key, title }]) => element("a", { href: `#${name}.${key}`, textContent: title }));
    if (links.length === 1) location.replace(links[0].href);
    document.getElementById("rounds").replaceChildren(...links);
    return links.length ? "" : words.noLink;
  }

  async function start() {
    if (!window.isSecureContext || location.protocol === "file:") return words.insecure;
    if (!window.DecompressionStream || !window.caches) return words.oldBrowser;
    if (!location.hash) return listRounds();
    const [, name, key] = location.hash.match(/^#(day-\d+-truck-\d+)\.([\w-]{22})$/) ?? [];
    if (!key) return words.noLink;
    await openRound(name, key);
  }

  const status = document.getElementById("status");
  // A page can be replaced only once it has loaded.
  addEventListener("load", async () => {
    addToPage();
    status.textContent = await start().catch((error) => {
      addEventListener("online", () => location.reload());
      if (error.name === "SecurityError") return words.oldBrowser;
      return words[error instanceof Refusal ? error.message : "offline"];
    });
  });
})();
