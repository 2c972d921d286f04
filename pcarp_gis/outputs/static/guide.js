// With the position on, the page moves from step to step by itself, and says what comes next.
pcarp.addGuide = (map, rows, show) => {
  const SPEAK_AHEAD_M = { collecting: 20, driving: 80 };
  const WORST_ACCURACY_M = 100;
  const { scene, trips, element } = pcarp;
  const nextStep = document.getElementById("then");
  const language = document.querySelector(".crew").lang;
  const stretches = trips.flatMap((trip) => trip.stretches);
  const matcher = new pcarp.MapMatcher(stretches, scene.data.times);
  const tenths = new Intl.NumberFormat(language, { maximumFractionDigits: 1 });
  const inMetres = (m) => (m < 995 ? `${10 * Math.round(m / 10)} m` : `${tenths.format(m / 1000)} km`);
  const inFeet = (m) => (m < 297 ? `${50 * Math.round(m / 15.24)} ft` : `${tenths.format(m / 1609.344)} mi`);
  let announced = 0;

  function announce(step) {
    announced = step;
    if (step) speak(rows[step - 1].querySelector("p").textContent);
  }

  /** Returns the distance, icon and instruction of the next step. */
  function preview(row, metres) {
    const words = row.querySelector("p").cloneNode(true);
    for (const detail of words.querySelectorAll("span, em")) detail.remove();
    const distance = element("small", {}, (scene.data.imperial ? inFeet : inMetres)(metres));
    return [distance, row.querySelector(".icon").cloneNode(true), words.textContent.replace(/[,\s]+$/, "")];
  }

  function follow({ latlng, accuracy, timestamp }) {
    if (accuracy > WORST_ACCURACY_M) return;
    const step = matcher.update(scene.point(latlng), accuracy, timestamp / 1000);
    const { isLost, metresLeft } = matcher;
    if (step !== scene.step) show(step);
    nextStep.className = isLost ? "bad" : "";
    if (isLost) {
      nextStep.replaceChildren(scene.message("lost"));
      announced = 0;
      return speak(scene.message("lost"));
    }
    nextStep.replaceChildren(...(rows[step] ? preview(rows[step], metresLeft) : []));
    // A turn is spoken just before it, and not again on it.
    const ahead = SPEAK_AHEAD_M[rows[step - 1].matches(".is-collect") ? "collecting" : "driving"];
    const isNextDue = announced >= step && matcher.drivenSteps.has(step) && metresLeft < ahead;
    const due = isNextDue ? step + 1 : step;
    if (due > announced || due < announced - 2) announce(due);
  }

  pcarp.addPosition(map, (on) => (nextStep.hidden = !on), follow);
  const speak = pcarp.addVoice(map, language);
  return {
    reset(step) {
      matcher.reset(step);
      nextStep.replaceChildren();
      announce(step);
    },
  };
};

/** Adds a button that reads the directions aloud. It uses only offline voices, so no text leaves the phone. */
pcarp.addVoice = (map, language) => {
  const { scene } = pcarp;
  const voices = () => window.speechSynthesis?.getVoices() ?? [];
  let voice, lastSpoken;
  voices(); // Some browsers load them only once they are asked for.

  const button = pcarp.addButton(map, "voice", scene.message("speak"), () => {
    const wasOn = Boolean(voice);
    const suitable = voices().filter(
      ({ lang, localService }) => localService && lang.startsWith(language.slice(0, 2)),
    );
    voice = wasOn ? undefined : (suitable.find((each) => each.default) ?? suitable[0]);
    button.setAttribute("aria-pressed", Boolean(voice));
    lastSpoken = undefined;
    if (wasOn) speechSynthesis.cancel();
    else if (voice) speak(document.querySelector("#now p").textContent);
    else pcarp.notify(map, scene.message("mute"));
  });

  /** Speaks some words, unless they were the last to be spoken. */
  function speak(words) {
    if (!voice || words === lastSpoken) return;
    lastSpoken = words;
    speechSynthesis.cancel();
    speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(words), { voice, lang: voice.lang }));
  }
  return speak;
};
