// The crew's page steps through a round. The words come from the page's own list of directions.
pcarp.startCrew = (map) => {
  const { scene, trips, element } = pcarp;
  const [now, slider, previous, onward] = ["now", "slider", "previous", "onward"].map((id) =>
    document.getElementById(id),
  );
  const rows = [...document.querySelectorAll(".steps li")];
  const parts = trips.flatMap((trip) => [
    ...trip.stretches,
    ...trip.places.map(({ step, x, y }) => ({ step, trip, box: [x, y, x, y] })),
  ]);

  /** Fills the panel of the current step. Step 0 is the whole round. */
  function describe(step) {
    const row = rows[step - 1];
    now.className = row ? row.className : "";
    if (!row) return now.replaceChildren(document.getElementById("whole-round").content.cloneNode(true));
    const notes = row.querySelector(".crew-notes");
    // Some may be scrolled out of sight, so they are counted.
    const count =
      notes && notes.children.length > 1 ? ` · ${scene.message("notes", { count: notes.children.length })}` : "";
    const when = `${scene.message("step", { step })} · ${row.querySelector("time").textContent}${count}`;
    const lines = [row.querySelector("p").cloneNode(true), element("small", {}, when)];
    now.replaceChildren(row.querySelector(".icon").cloneNode(true), element("div", {}, ...lines));
    if (notes) now.append(Object.assign(notes.cloneNode(true), { tabIndex: 0 }));
  }

  /** Goes to a step that the driver has chosen, and moves the map there. */
  function goTo(wanted) {
    const step = Math.max(0, Math.min(rows.length, Math.trunc(wanted) || 0));
    show(step);
    guide.reset(step);
    if (!step) return pcarp.fitTrips(trips);
    const stepParts = parts.filter((part) => part.step === step);
    scene.fit(pcarp.union(stepParts.map(({ box }) => box)), { padding: [56, 56], maxZoom: 17.25 });
  }

  /** Marks a step as the current one, and leaves the map where it is. */
  function show(step) {
    const row = rows[step - 1];
    if (scene.step) rows[scene.step - 1].removeAttribute("aria-current");
    Object.assign(scene, { step, street: row && row.querySelector("bdi").textContent });
    describe(step);
    slider.value = step;
    previous.disabled = !step;
    onward.disabled = step === rows.length;
    onward.firstChild.textContent = scene.message(step ? "next" : "start");
    map.invalidateSize();
    if (row) {
      row.setAttribute("aria-current", "step");
      if (getComputedStyle(row.closest("main")).overflowY === "auto") row.scrollIntoView({ block: "center" });
      map.addLayer(parts.find((part) => part.step === step).trip.group);
    }
    scene.repaint();
    // Phones reload a tab that has been in the background. Some viewers forbid a change of address.
    try {
      history.replaceState(null, "", `#step-${step}`);
    } catch (error) {
      if (error.name !== "SecurityError") throw error;
    }
  }

  previous.onclick = () => goTo(scene.step - 1);
  onward.onclick = () => goTo(scene.step + 1);
  slider.oninput = () => goTo(slider.valueAsNumber);
  document.querySelector(".buttons a").onclick = (event) => {
    event.preventDefault();
    (rows[scene.step - 1] || rows[0]).scrollIntoView({ block: "center" });
  };
  rows.forEach((row, index) => {
    row.onclick = () => {
      goTo(index + 1);
      window.scrollTo(0, 0);
    };
  });
  document.addEventListener("keydown", ({ key, target, altKey }) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (move && !altKey && !target.closest(".map, input")) goTo(scene.step + move);
  });
  map.on("click", ({ latlng }) => {
    const line = pcarp.stretchAt(latlng);
    if (line) goTo(line.step);
  });
  // Seeing the whole round must not lose the driver's place in it.
  pcarp.addButton(map, "whole", scene.message("whole"), () => pcarp.fitTrips(trips));
  const guide = pcarp.addGuide(map, rows, show);
  goTo(Number(location.hash.replace("#step-", "")));
};
