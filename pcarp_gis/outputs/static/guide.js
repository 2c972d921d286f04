// With the position on, the page moves from step to step by itself, and says what comes next.
pcarp.addGuide = (map, rows, show) => {
  const SPEAK_AHEAD_M = { collecting: 20, driving: 80 };
  const WORST_ACCURACY_M = 100;
  const { scene, trips, element } = pcarp;
  const [then, language] = [document.getElementById("then"), document.querySelector(".crew").lang];
  const stretches = trips.flatMap((trip) => trip.stretches);
  const follower = new pcarp.Follower(stretches, scene.data.times);
  const tenths = new Intl.NumberFormat(language, { maximumFractionDigits: 1 });
  const inMetres = (m) => (m < 995 ? `${10 * Math.round(m / 10)} m` : `${tenths.format(m / 1000)} km`);
  const inFeet = (m) => (m < 297 ? `${50 * Math.round(m / 15.24)} ft` : `${tenths.format(m / 1609.344)} mi`);
  let announced = 0;

  function announce(step) {
    announced = step;
    if (step) speak(rows[step - 1].querySelector("p").textContent);
  }

  function preview(row, metres) {
    const words = row.querySelector("p").cloneNode(true);
    for (const detail of words.querySelectorAll("span, em")) detail.remove();
    const distance = element("small", {}, (scene.data.imperial ? inFeet : inMetres)(metres));
    return [distance, row.querySelector(".icon").cloneNode(true), words.textContent.replace(/[,\s]+$/, "")];
  }

  function follow({ latlng, accuracy, timestamp }) {
    if (accuracy > WORST_ACCURACY_M) return;
    const step = follower.follow(scene.point(latlng), accuracy, timestamp / 1000);
    const { isLost, metresLeft } = follower;
    if (step !== scene.step) show(step);
    then.className = isLost ? "bad" : "";
    then.replaceChildren(
      ...(isLost ? [scene.say("lost")] : rows[step] ? preview(rows[step], metresLeft) : []),
    );
    if (isLost) {
      announced = 0;
      return speak(scene.say("lost"));
    }
    // A turn is spoken just before it, and not again on it.
    const ahead = SPEAK_AHEAD_M[rows[step - 1].matches(".is-collect") ? "collecting" : "driving"];
    const due = step + (announced >= step && follower.driven.has(step) && metresLeft < ahead);
    if (due > announced || due < announced - 2) announce(due);
  }

  pcarp.addPosition(map, (on) => (then.hidden = !on), follow);
  const speak = pcarp.addVoice(map, language);
  return {
    placeAt(step) {
      follower.placeAt(step);
      then.replaceChildren();
      announce(step);
    },
  };
};
