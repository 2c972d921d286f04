// The directions can be read aloud.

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
