// Directions read aloud, by a voice that is on the phone itself, so that no word leaves it.
pcarp.addVoice = (map, language) => {
  const { scene } = pcarp;
  const voices = () => window.speechSynthesis?.getVoices() ?? [];
  let [voice, spoken] = [undefined, undefined];
  voices(); // Some browsers load them only once they are asked for.

  const button = pcarp.addButton(map, "voice", scene.say("speak"), () => {
    const wasOn = Boolean(voice);
    const fitting = voices().filter(
      ({ lang, localService }) => localService && lang.startsWith(language.slice(0, 2)),
    );
    voice = wasOn ? undefined : (fitting.find((each) => each.default) ?? fitting[0]);
    button.setAttribute("aria-pressed", Boolean(voice));
    spoken = undefined;
    if (wasOn) speechSynthesis.cancel();
    else if (voice) speak(document.querySelector("#now p").textContent);
    else pcarp.notify(map, scene.say("mute"));
  });

  /** Words that were the last to be spoken are not repeated. */
  function speak(words) {
    if (!voice || words === spoken) return;
    spoken = words;
    speechSynthesis.cancel();
    speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(words), { voice, lang: voice.lang }));
  }
  return speak;
};
