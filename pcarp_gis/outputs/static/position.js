// The map can show the phone's position. It is asked for only after a tap, and is never sent anywhere.
(() => {
  const COLOUR = "#00876c";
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
      lock =
        on && !document.hidden ? navigator.wakeLock?.request("screen").catch(() => undefined) : undefined;
    };
    document.addEventListener("visibilitychange", () => setLock(wanted));
    return setLock;
  }

  /** Adds the button for the position. `onSwitch` is told whether it is on, and `onPosition` gets each fix. */
  pcarp.addPosition = (map, onSwitch, onPosition) => {
    const { scene } = pcarp;
    const accuracyCircle = L.circle([0, 0], {
      radius: 1,
      stroke: false,
      fillColor: COLOUR,
      fillOpacity: 0.15,
      interactive: false,
    });
    const style = {
      radius: 9,
      color: "#fff",
      weight: 3,
      fillColor: COLOUR,
      fillOpacity: 1,
      className: "position",
    };
    const dot = L.circleMarker([0, 0], style);
    const keepAwake = wakeLockSwitch();
    let [watching, draggedAt] = [false, -Infinity];

    const watch = (on) => {
      watching = on;
      button.setAttribute("aria-pressed", on);
      notice.remove();
      keepAwake(on);
      onSwitch(on);
      if (on) return map.locate({ watch: true, enableHighAccuracy: true, timeout: 30000 });
      map.stopLocate();
      dot.remove();
      accuracyCircle.remove();
    };
    const button = pcarp.addButton(map, "locate", scene.message("follow"), () => watch(!watching));

    map.on("dragstart", () => (draggedAt = performance.now()));
    map.on("locationfound", (position) => {
      const { latlng, accuracy } = position;
      const isFirst = !map.hasLayer(dot);
      accuracyCircle.setLatLng(latlng).setRadius(accuracy).addTo(map);
      dot.setLatLng(latlng).addTo(map);
      onPosition(position);
      // After the user has dragged the map, it stays there for a while.
      if (isFirst) map.setView(latlng, Math.max(map.getZoom(), 16.5), { animate: false });
      else if (performance.now() > draggedAt + 15000 && !map.getBounds().pad(-0.25).contains(latlng))
        map.panTo(latlng, { animate: false });
    });
    map.on("locationerror", ({ code }) => {
      // Code 2 and 3 are a lost signal, which comes back.
      if (code < 2) watch(false);
      pcarp.notify(map, scene.message(code < 2 ? "refused" : "waiting"));
    });
  };
})();
