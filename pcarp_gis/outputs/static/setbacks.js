// When the day goes wrong, the driver skips a step, goes to the tip early, or says what became of some steps.
pcarp.button = (label, onclick) => pcarp.element("button", { type: "button", onclick }, label);

pcarp.addSetbacks = (progress, missedList) => {
  const { scene, element, button } = pcarp;
  const byId = (id) => document.getElementById(id);
  const [dialog, question] = [byId("reasons"), byId("question")];
  const isOpen = (step) => step >= progress.step && !progress.status(step);
  /** Returns the step that Skip applies to. While driving, it is the next one to collect. */
  const stepToSkip = () => (progress.collects(progress.step) ? progress.step : progress.collecting.find(isOpen));

  /** Returns words such as "Steps 4 to 7: Mill Lane, High Street". */
  function named(steps) {
    const streets = [...new Set(steps.map((step) => progress.round.work[step].street).filter(Boolean))];
    const numbers = scene.message(steps.length > 1 ? "steps" : "oneStep", { first: steps[0], last: steps.at(-1) });
    const names = streets.slice(0, 2).join(", ") + (streets.length > 2 ? "…" : "");
    return names ? `${numbers}: ${names}` : numbers;
  }

  /** Asks why some steps are not collected, marks them, and goes on to the step `then`. */
  function askWhy(steps, then) {
    // The truck may move the page on while the dialog is open.
    const choose = (reason) => {
      dialog.close();
      progress.skip(steps, reason, Math.max(then, progress.step));
    };
    const choices = Object.entries(scene.words.reasons).map(([reason, words]) =>
      button(words, () => choose(reason)),
    );
    dialog.querySelector("p").textContent = named(steps);
    dialog.querySelector("div").replaceChildren(...choices);
    dialog.showModal();
  }

  function ask(words, ...buttons) {
    question.replaceChildren(element("span", {}, words), ...buttons);
  }

  byId("skip").onclick = () => {
    const step = stepToSkip();
    askWhy([step], step === progress.step ? step + 1 : 0);
  };
  byId("to-tip").onclick = () => progress.tap({ atTip: true });
  byId("end").onclick = () => {
    const rest = progress.collecting.filter(isOpen);
    window.scrollTo(0, 0);
    if (rest.length) askWhy(rest, progress.stepCount);
    else progress.jump(progress.stepCount);
  };
  byId("restart").onclick = () => {
    window.scrollTo(0, 0);
    progress.restart();
  };
  dialog.lastElementChild.onclick = () => dialog.close();

  let asked;
  return {
    render() {
      const { step, isFinished, lastUnconfirmed: steps, missed } = progress;
      const { atTip } = progress.state;
      byId("skip").disabled = !step || atTip || !stepToSkip();
      byId("to-tip").disabled = !step || atTip || !progress.collecting.some(isOpen);
      byId("end").hidden = !step || isFinished;
      byId("restart").hidden = !step;
      // A button that is replaced under the driver's finger loses the tap.
      const key = JSON.stringify([steps, isFinished && missed.length, progress.status(step) === "skipped" && step]);
      if (key === asked) return;
      asked = key;
      if (steps.length) {
        ask(
          `${scene.message("wasCollected")} ${named(steps)}`,
          button(scene.message("yes"), () => progress.confirm(steps)),
          button(scene.message("no"), () => askWhy(steps, 0)),
          button(scene.message("goBack"), () => progress.jump(steps[0])),
        );
      } else if (progress.status(step) === "skipped") {
        const words = `${scene.message("skipped")}: ${missedList.reasonAt(step)}`;
        ask(
          words,
          button(scene.message("collected"), () => progress.confirm([step])),
        );
      } else if (isFinished && missed.length) {
        ask(scene.message("tellOffice"), button(scene.message("share"), missedList.share));
      } else {
        question.replaceChildren();
      }
    },
  };
};
