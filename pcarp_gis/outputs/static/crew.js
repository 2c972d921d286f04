// The crew's page steps through a round. The words come from the page's own list of directions.
pcarp.startCrew = (map) => {
  const { scene, trips, element } = pcarp;
  const [now, previous, onward, undo] = ["now", "previous", "onward", "undo"].map((id) =>
    document.getElementById(id),
  );
  const language = document.querySelector(".crew").lang;
  const rows = [...document.querySelectorAll(".steps li")];
  const places = trips.flatMap((trip) => trip.places.map((place) => ({ ...place, trip })));
  const parts = [
    ...trips.flatMap((trip) => trip.stretches),
    ...places.map((place) => ({ ...place, box: [place.x, place.y, place.x, place.y] })),
  ];
  const progress = new pcarp.Progress(scene.data.round, rows.length);
  const missedList = pcarp.addMissedList(progress, language);
  const setbacks = pcarp.addSetbacks(progress, missedList);
  const tips = places.filter(({ kind }) => kind === "tip");
  const nextTip = () => tips.find(({ step }) => step > progress.step) ?? tips.at(-1);
  scene.progress = progress;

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
    if (!progress.isFinished) return;
    const { length } = progress.missed;
    const total = length ? scene.message("missed", { count: length }) : scene.message("noneMissed");
    now.append(element("section", {}, element("strong", {}, total), missedList.list()));
  }

  function describeTipRun(step) {
    const words = element("p", {}, scene.message("tipRun", { name: nextTip().name }));
    now.className = "";
    now.replaceChildren(
      pcarp.icon("tip"),
      element("div", {}, words, element("small", {}, scene.message("comeBack", { step }))),
    );
  }

  /** Shows the progress, and leaves the map where it is. */
  function render() {
    const { step, atTip } = progress.state;
    const row = rows[step - 1];
    const hasMoved = step !== scene.step;
    rows[scene.step - 1]?.removeAttribute("aria-current");
    row?.setAttribute("aria-current", "step");
    for (const each of progress.collecting) rows[each - 1].dataset.status = progress.status(each);
    Object.assign(scene, { step, street: row?.querySelector("bdi").textContent });
    if (atTip) describeTipRun(step);
    else describe(step);
    missedList.render();
    setbacks.render();
    previous.disabled = !step || atTip;
    onward.disabled = progress.isFinished;
    undo.disabled = !progress.state.undo.length;
    onward.firstChild.textContent = scene.message(atTip ? "resume" : step ? "next" : "start");
    map.invalidateSize();
    if (row && hasMoved) {
      now.scrollTop = 0;
      if (getComputedStyle(row.closest("main")).overflowY === "auto") row.scrollIntoView({ block: "center" });
      map.addLayer(parts.find((part) => part.step === step).trip.group);
    }
    scene.repaint();
  }

  /** Moves the map to the current step, and follows the truck from there. */
  function focus() {
    const { step, atTip } = progress.state;
    guide.reset();
    if (!step) return pcarp.fitTrips(trips);
    const shown = parts.filter((part) => part.step === step || (atTip && part.step === nextTip().step));
    scene.fit(pcarp.union(shown.map(({ box }) => box)), { padding: [56, 56], maxZoom: 17.25 });
  }

  const goOn = () => (progress.state.atTip ? progress.tap({ atTip: false }) : progress.next());
  previous.onclick = () => progress.back();
  onward.onclick = goOn;
  undo.onclick = () => progress.undo();
  document.querySelector(".bar a").onclick = (event) => {
    event.preventDefault();
    (rows[progress.step - 1] ?? rows[0]).scrollIntoView({ block: "center" });
  };
  rows.forEach((row, index) => {
    row.onclick = () => {
      progress.jump(index + 1);
      window.scrollTo(0, 0);
    };
  });
  document.addEventListener("keydown", ({ key, target, altKey }) => {
    if (!altKey && !target.closest(".map, dialog")) ({ ArrowLeft: previous, ArrowRight: onward })[key]?.click();
  });
  // A phone can keep a tab open from one week to the next, and opens another each time a code is scanned.
  document.addEventListener("visibilitychange", () => {
    if (!document.hidden && (progress.hasExpired || progress.isOvertaken)) location.reload();
  });
  // A tap on the map may be a slip, so it only offers the step.
  map.on("click", ({ latlng }) => {
    const line = pcarp.stretchAt(latlng);
    if (!line) return;
    const goThere = () => map.closePopup() && progress.jump(line.step);
    map.openPopup(pcarp.button(scene.message("goTo", { step: line.step }), goThere), latlng);
  });
  // Seeing the whole round must not lose the driver's place in it.
  pcarp.addButton(map, "whole", scene.message("whole"), () => pcarp.fitTrips(trips));
  const guide = pcarp.addGuide(map, rows, progress, tips);

  const linkedStep = Number(location.hash.match(/^#step-(\d+)$/)?.[1]);
  if (!progress.step && linkedStep <= rows.length) progress.jump(linkedStep);
  let wasAtTip = progress.state.atTip;
  progress.onChange = () => {
    const hasMoved = progress.step !== scene.step || progress.state.atTip !== wasAtTip;
    wasAtTip = progress.state.atTip;
    render();
    if (hasMoved && !guide.isAdvancing) focus();
  };
  render();
  focus();
  guide.resume();
  if (!progress.storage) document.getElementById("office").append(scene.message("noStorage"));
};
