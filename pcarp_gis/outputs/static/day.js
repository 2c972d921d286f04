// A day's map shows the step of a line that is tapped, and can show one truck alone.
pcarp.startDay = (map) => {
  const { scene, trips, element } = pcarp;
  const buttons = [...document.querySelectorAll("button[data-vehicle]")];
  const showOnly = (shown) => {
    for (const trip of trips) {
      if (shown.includes(trip)) trip.group.addTo(map);
      else trip.group.remove();
    }
    // At small scales, the numbers and breaks of many rounds are only noise.
    scene.detailFrom = new Set(shown.map(({ vehicle }) => vehicle)).size > 1 ? 0.28 : 0;
    pcarp.fitTrips(shown);
  };

  for (const button of buttons) {
    button.onclick = () => {
      const alone = button.getAttribute("aria-pressed") === "false";
      for (const other of buttons) other.setAttribute("aria-pressed", alone && other === button);
      showOnly(trips.filter(({ vehicle }) => !alone || vehicle === Number(button.dataset.vehicle)));
      map.getContainer().scrollIntoView({ block: "nearest" });
    };
  }
  map.on("click", ({ latlng }) => {
    const line = pcarp.stretchAt(latlng);
    if (!line) return;
    const { vehicle } = line.trip;
    const heading = element("strong", {}, scene.message("step", { truck: vehicle, step: line.step }));
    map.openPopup(
      element("div", {}, heading, element("p", {}, scene.data.steps[vehicle][line.step - 1])),
      latlng,
    );
  });

  const truckLabels = Object.assign(new pcarp.CanvasLayer(), {
    numbers(view) {
      if (view.scale >= scene.detailFrom) return;
      for (const [vehicle, text, ...point] of scene.data.badges) {
        const trip = trips.find((trip) => trip.vehicle === vehicle && scene.layers.has(trip));
        if (trip)
          view.badge(text, view.pixel(point), {
            fill: trip.colour,
            ink: trip.textColour,
            edge: "#fff",
            size: 13,
          });
      }
    },
  });
  truckLabels.addTo(map);
  pcarp.addButton(map, "whole", scene.message("whole"), () => pcarp.fitTrips(trips));
  showOnly(trips);
};
