// The map can show the phone's position. It is asked for only after a tap, and is never sent anywhere.
(() => {
  const COLOURS = { good: "#00876c", lost: "#8a949d" };
  // A position that is less accurate than this could be in the next street.
  const WORST_ACCURACY_M = 50;
  // The signal counts as lost after this long with only poor positions, or with none at all.
  const LOST_AFTER_MS = { poor: 5000, silent: 20000 };
  const text = pcarp.element("div", { className: "notice", role: "status" });
  const notice = Object.assign(L.control({ position: "bottomright" }), { onAdd: () => text });
  let timer;

  /** Shows some words on the map for a while. */
  pcarp.notify = (map, words) => {
    text.textContent = words;
    notice.addTo(map);
    clearTimeout(timer);
    timer = setTimeout(() => notice.remove(), 6000);
  };

  /** Returns a function that switches the screen's wake lock on or off. */
  function wakeLockSwitch() {
    let wanted = false;
    let lock;
    const setLock = (on) => {
      wanted = on;
      lock?.then((held) => held?.release());
      // A browser releases the lock whenever the page is hidden, and refuses it on a low battery.
      lock = on && !document.hidden ? navigator.wakeLock?.request("screen").catch(() => undefined) : undefined;
    };
    document.addEventListener("visibilitychange", () => setLock(wanted));
    return setLock;
  }

  /**
   * Adds the button for the position, and returns a function that switches it on or off.
   * `onSignal` is told "off", "waiting", "good" or "lost". `onPosition` gets each position that is good enough.
   */
  pcarp.addPosition = (map, onSignal, onPosition) => {
    const { scene } = pcarp;
    const accuracyCircle = L.circle([0, 0], {
      radius: 1,
      stroke: false,
      fillOpacity: 0.15,
      interactive: false,
    });
    const style = {
      radius: 9,
      color: "#fff",
      weight: 3,
      fillOpacity: 1,
      className: "position",
    };
    const dot = L.circleMarker([0, 0], style);
    const keepAwake = wakeLockSwitch();
    let [signal, draggedAt, goodAt] = ["off", -Infinity, -Infinity];
    let silence;

    function setSignal(state) {
      clearTimeout(silence);
      if (state === "good" || state === "waiting") silence = setTimeout(setSignal, LOST_AFTER_MS.silent, "lost");
      if (state === signal) return;
      signal = state;
      for (const shape of [dot, accuracyCircle]) shape.setStyle({ fillColor: COLOURS[state] ?? COLOURS.lost });
      onSignal(state);
    }

    const watch = (on) => {
      button.setAttribute("aria-pressed", on);
      notice.remove();
      keepAwake(on);
      setSignal(on ? "waiting" : "off");
      if (on) return map.locate({ watch: true, enableHighAccuracy: true, timeout: 30000 });
      map.stopLocate();
      dot.remove();
      accuracyCircle.remove();
    };
    const button = pcarp.addButton(map, "locate", scene.message("follow"), () => watch(signal === "off"));

    map.on("dragstart", () => (draggedAt = performance.now()));
    map.on("locationfound", (position) => {
      const { latlng, accuracy, timestamp } = position;
      const isFirst = signal !== "good";
      accuracyCircle.setLatLng(latlng).setRadius(accuracy).addTo(map);
      dot.setLatLng(latlng).addTo(map);
      if (accuracy > WORST_ACCURACY_M) return timestamp - goodAt > LOST_AFTER_MS.poor && setSignal("lost");
      goodAt = timestamp;
      setSignal("good");
      onPosition(position);
      // After the user has dragged the map, it stays there for a while.
      if (isFirst) map.setView(latlng, Math.max(map.getZoom(), 16.5), { animate: false });
      else if (performance.now() > draggedAt + 15000 && !map.getBounds().pad(-0.25).contains(latlng))
        map.panTo(latlng, { animate: false });
    });
    map.on("locationerror", ({ code }) => {
      // Code 2 and 3 are a lost signal, which comes back.
      if (code >= 2) return setSignal("lost");
      watch(false);
      pcarp.notify(map, scene.message(location.protocol.startsWith("http") ? "refused" : "refusedInFile"));
    });
    return watch;
  };
})();
