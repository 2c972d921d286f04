// The missed list shows what was not collected, and shares it as the table that `pcarp catch-up` reads.
pcarp.addMissedList = (progress, language) => {
  const { scene, element } = pcarp;
  const { day, vehicle, stream, credit } = progress.round;
  const [section, earlierButton] = ["missed", "share-earlier"].map((id) => document.getElementById(id));
  const reasonOf = ({ reason }) => scene.words.reasons[reason] ?? scene.message("unconfirmed");

  /** Returns a cell of a CSV file. Text that looks like a formula gets the apostrophe that marks it as text. */
  const cell = (value) =>
    `"${String(value)
      .replace(/^(?=\s*[=+\-@＝＋－＠])/, "'")
      .replaceAll('"', '""')}"`;

  function table({ started, missed }) {
    const time = new Date(started);
    const date = new Date(started - 60000 * time.getTimezoneOffset()).toISOString().slice(0, 10);
    const header = ["date", "day", "vehicle", "step", "street", "side", "reason", "stream", "tasks", "source"];
    const rows = missed.map((row) => {
      const { step, street, side, tasks } = row;
      return [date, day, vehicle, step, street, side, reasonOf(row), stream, tasks, credit];
    });
    const lines = [header, ...rows].map((row) => `${row.map(cell).join()}\r\n`);
    // Without the byte order mark, Excel reads UTF-8 in the system's code page.
    return new File(["\ufeff", ...lines], `missed-${date}-truck-${vehicle}.csv`, { type: "text/csv" });
  }

  /** Offers a list to the phone's apps, or else downloads it. */
  function share(list) {
    const files = [table(list)];
    const download = () => element("a", { href: URL.createObjectURL(files[0]), download: files[0].name }).click();
    if (!navigator.canShare?.({ files })) return download();
    navigator.share({ files }).catch((error) => error.name === "AbortError" || download());
  }

  function item(row) {
    const name = element("bdi", {}, row.street || scene.message("unnamed"));
    const words = element("div", {}, name, element("small", {}, reasonOf(row)));
    const collected = pcarp.button(scene.message("collected"), () => progress.confirm([row.step]));
    return element("li", {}, element("b", {}, row.step), words, collected);
  }

  const missedList = {
    list: () => element("ul", { className: "missed-list" }, ...progress.missed.map(item)),
    share: () => share({ started: progress.state.started, missed: progress.missed }),
    reasonAt: (step) => reasonOf({ reason: progress.state.marks[step] }),

    render() {
      const { missed, earlier } = progress;
      section.hidden = !missed.length;
      section.querySelector("ul").replaceWith(missedList.list());
      earlierButton.hidden = !earlier;
      if (!earlier) return;
      const date = new Date(earlier.started).toLocaleDateString(language, { day: "numeric", month: "long" });
      earlierButton.textContent = scene.message("shareEarlier", { date });
      earlierButton.onclick = () => share(earlier);
    },
  };
  document.getElementById("share").onclick = missedList.share;
  return missedList;
};
