// The phone's own position. It is asked for only on a tap, and goes nowhere.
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

  /** A browser lets go of the lock whenever the page is hidden, and refuses it on a low battery. */
  function screenKeeper() {
    let [wanted, lock] = [false, undefined];
    const keep = (on) => {
      wanted = on;
      lock?.then((held) => held?.release());
      lock =
        on && !document.hidden ? navigator.wakeLock?.request("screen").catch(() => undefined) : undefined;
    };
    document.addEventListener("visibilitychange", () => keep(wanted));
    return keep;
  }

  /** `onSwitch` is told whether the position is on, and `onPosition` gets each that is found. */
  pcarp.addPosition = (map, onSwitch, onPosition) => {
    const { scene } = pcarp;
    const halo = L.circle([0, 0], {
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
    const keepAwake = screenKeeper();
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
      halo.remove();
    };
    const button = pcarp.addButton(map, "locate", scene.say("follow"), () => watch(!watching));

    map.on("dragstart", () => (draggedAt = performance.now()));
    map.on("locationfound", (position) => {
      const { latlng, accuracy } = position;
      const isFirst = !map.hasLayer(dot);
      halo.setLatLng(latlng).setRadius(accuracy).addTo(map);
      dot.setLatLng(latlng).addTo(map);
      onPosition(position);
      // Whoever moves the map has a while to look at it.
      if (isFirst) map.setView(latlng, Math.max(map.getZoom(), 16.5), { animate: false });
      else if (performance.now() > draggedAt + 15000 && !map.getBounds().pad(-0.25).contains(latlng))
        map.panTo(latlng, { animate: false });
    });
    map.on("locationerror", ({ code }) => {
      // Code 2 and 3 are a lost signal, which comes back.
      if (code < 2) watch(false);
      pcarp.notify(map, scene.say(code < 2 ? "refused" : "waiting"));
    });
  };
})();
