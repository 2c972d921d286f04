// The phone's own position. It is asked for only on a tap, and goes nowhere.
pcarp.addPosition = (map) => {
  const halo = L.circle([0, 0], {
    radius: 1,
    stroke: false,
    fillColor: "#00876c",
    fillOpacity: 0.15,
    interactive: false,
  });
  const dot = L.circleMarker([0, 0], {
    radius: 9,
    color: "#fff",
    weight: 3,
    fillColor: "#00876c",
    fillOpacity: 1,
    className: "position",
  });
  const text = pcarp.element("div", { className: "notice", role: "status" });
  const notice = Object.assign(L.control({ position: "bottomright" }), { onAdd: () => text });
  let [watching, following] = [false, false];

  const watch = (on) => {
    watching = following = on;
    button.setAttribute("aria-pressed", on);
    notice.remove();
    if (on) return map.locate({ watch: true, enableHighAccuracy: true, timeout: 30000 });
    map.stopLocate();
    dot.remove();
    halo.remove();
  };
  const button = pcarp.addButton(map, "locate", "Show my position", () => watch(!watching));

  map.on("dragstart", () => (following = false));
  map.on("locationfound", ({ latlng, accuracy }) => {
    const isFirst = !map.hasLayer(dot);
    notice.remove();
    halo.setLatLng(latlng).setRadius(accuracy).addTo(map);
    dot.setLatLng(latlng).addTo(map);
    if (isFirst) map.setView(latlng, Math.max(map.getZoom(), 16));
    else if (following) map.panInside(latlng, { padding: [60, 60] });
  });
  map.on("locationerror", ({ code }) => {
    // Code 2 and 3 are a lost signal, which comes back.
    if (code < 2) watch(false);
    text.textContent =
      code < 2 ? "The browser does not let this page see your position." : "Waiting for a position…";
    notice.addTo(map);
    setTimeout(() => notice.remove(), 6000);
  });
};
