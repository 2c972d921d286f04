// With the position on, the page moves from step to step by itself, and says what comes next.
pcarp.addGuide = (map, rows, progress, tips) => {
  const SPEAK_AHEAD_M = { collecting: 20, driving: 80 };
  const NEAR_M = { tip: 150, step: 30 };
  const SAVE_EVERY_M = 10;
  const { scene, trips, element } = pcarp;
  const nextStep = document.getElementById("then");
  const language = document.querySelector(".crew").lang;
  const stretches = trips.flatMap((trip) => trip.stretches);
  const matcher = new pcarp.MapMatcher(stretches, scene.data.times);
  const tenths = new Intl.NumberFormat(language, { maximumFractionDigits: 1 });
  const inMetres = (m) => (m < 995 ? `${10 * Math.round(m / 10)} m` : `${tenths.format(m / 1000)} km`);
  const inFeet = (m) => (m < 297 ? `${50 * Math.round(m / 15.24)} ft` : `${tenths.format(m / 1609.344)} mi`);
  const distance = (metres) => element("small", {}, (scene.data.imperial ? inFeet : inMetres)(metres));
  let [announced, hasTipped, signal] = [0, false, "off"];

  function announce(step) {
    announced = step;
    if (step) speak(rows[step - 1].querySelector("p").textContent);
  }

  /** Fills the line under the current step. A warning also dims that step, which may be out of date. */
  function showNext(parts, isWarning = false) {
    nextStep.className = isWarning ? "bad" : "";
    nextStep.parentElement.classList.toggle("is-stale", isWarning);
    nextStep.replaceChildren(...parts);
  }

  function warn(message) {
    showNext([scene.message(message)], true);
    announced = 0;
    speak(scene.message(message));
  }

  /** Returns the distance, icon and instruction of the next step. */
  function preview(row, metres) {
    const words = row.querySelector("p").cloneNode(true);
    for (const detail of words.querySelectorAll("span, em")) detail.remove();
    return [distance(metres), row.querySelector(".icon").cloneNode(true), words.textContent.replace(/[,\s]+$/, "")];
  }

  /** Goes to the step where the truck is, and marks the earlier steps that it was seen to collect. */
  function advance(step) {
    const seen = progress.collecting.filter(
      (each) => each < step && !progress.state.marks[each] && matcher.track.hasCollected(each),
    );
    guide.isAdvancing = true;
    progress.update({ step, marks: progress.marking(seen) });
    guide.isAdvancing = false;
  }

  /** Counts down to the tip, and then to where the truck left the round. The step waits meanwhile. */
  function followToTip(point) {
    const toTip = Math.min(...tips.map(({ x, y }) => Math.hypot(x - point[0], y - point[1])));
    const leftAt = progress.state.lastSeen?.along ?? matcher.route.stepStarts[progress.step - 1];
    const toStep = matcher.route.metresTo(point, leftAt);
    if (hasTipped && toStep < NEAR_M.step && toTip > NEAR_M.step) return progress.update({ atTip: false });
    hasTipped ||= toTip < Math.min(NEAR_M.tip, toStep - NEAR_M.step);
    const goal = hasTipped ? scene.message("comeBack", { step: progress.step }) : scene.message("toTip");
    showNext([distance(hasTipped ? toStep : toTip), goal]);
  }

  function follow({ latlng, accuracy, timestamp }) {
    const [point, time] = [scene.point(latlng), timestamp / 1000];
    if (progress.state.atTip) return followToTip(point);
    const step = matcher.update(point, accuracy, time);
    if (step !== progress.step) advance(step);
    if (matcher.isSearching) return warn("searching");
    if (matcher.isLost) return warn("lost");
    const along = matcher.track.unbrokenUntil(step);
    if (along >= (progress.state.lastSeen?.along ?? -Infinity) + SAVE_EVERY_M) progress.see(along, time);
    showNext(rows[step] ? preview(rows[step], matcher.metresLeft) : []);
    // A turn is spoken just before it, and not again on it.
    const ahead = SPEAK_AHEAD_M[progress.collects(step) ? "collecting" : "driving"];
    const isNextDue = announced >= step && matcher.drivenSteps.has(step) && matcher.metresLeft < ahead;
    const due = isNextDue ? step + 1 : step;
    if (due > announced || due < announced - 2) announce(due);
  }

  function showSignal(state) {
    signal = state;
    nextStep.hidden = state === "off";
    if (state === "lost") warn("noSignal");
    else showNext(state === "waiting" ? [scene.message("waiting")] : []);
    if (progress.state.following === nextStep.hidden) progress.update({ following: !nextStep.hidden });
  }

  const switchPosition = pcarp.addPosition(map, showSignal, follow);
  const speak = pcarp.addVoice(map, language);
  const guide = {
    /** This is true while the truck, and not the driver, changes the step. */
    isAdvancing: false,

    /** Follows the truck from the step that the driver has chosen. */
    reset() {
      const { step, lastSeen, atTip } = progress.state;
      matcher.reset(step, lastSeen?.along);
      hasTipped = false;
      if (signal === "good") showNext([]);
      if (!atTip) announce(step);
    },

    /** Goes on following, if the page did when it was closed. */
    resume() {
      const { following, lastSeen, changed } = progress.state;
      if (!following) return;
      matcher.time = lastSeen?.time ?? changed / 1000;
      switchPosition(true);
    },
  };
  return guide;
};
