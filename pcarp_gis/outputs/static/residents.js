// The residents' page answers an address with its bins, its next dates, its collection point and a map.
function startResidents() {
  const MAX_SUGGESTIONS = 8;
  const MAX_DOORS = 30;
  const OTHER_SIDE = 10;
  const FAR = 1e9;
  const readJson = (id) => JSON.parse(document.getElementById(id).textContent);
  const data = readJson("lookup");
  const words = readJson("words");
  const element = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children.filter(Boolean));
    return made;
  };

  /** Return the next dates of a timetable, counted from today in the reader's own time zone. */
  function nextDates(timetable) {
    const now = new Date();
    const today = new Date(now - 60000 * now.getTimezoneOffset()).toISOString().slice(0, 10);
    return data.timetables[timetable].filter(([date]) => date >= today).slice(0, data.datesShown);
  }

  for (const cell of document.querySelectorAll("#streets .coming")) {
    const dates = nextDates(cell.dataset.dates).map(([, text, moved]) =>
      moved ? `${text} (${moved})` : text,
    );
    cell.textContent = dates.join(" · ") || words.ended;
  }
  if (!data.streets) return;

  const streets = data.streets.map(([name, locality, piece], id) => ({ name, locality, piece, id }));
  const villages = data.villages.map(([name, ...centre]) => ({ words: wordsOf(name), centre }));
  const find = streetFinder(streets);
  const input = document.getElementById("search");
  const output = document.getElementById("answers");
  const pieces = new Map();

  /** Return a piece of the data. A site has each in a file, and a page that stands alone holds them all. */
  async function load(name) {
    if (!data.site) return pieces.get(name) ?? pieces.set(name, readJson(name)).get(name);
    if (!pieces.has(name)) {
      const loading = fetch(`${data.site.pieces}${name}.json`).then((reply) => reply.json());
      pieces.set(name, loading);
      loading.catch(() => pieces.delete(name));
    }
    return pieces.get(name);
  }

  function showService([stream, days, colour, ink, remark, binsAt, timetable]) {
    const chip = element("span", { className: "chip" }, days);
    Object.assign(chip.style, { background: colour, color: ink });
    const dates = (timetable === null ? [] : nextDates(timetable)).map(([dateTime, text, moved]) =>
      element(
        "li",
        {},
        element("time", { dateTime }, text),
        moved && element("small", { className: "moved" }, moved),
      ),
    );
    return element(
      "div",
      { className: "service" },
      element("p", {}, stream && element("bdi", {}, stream), days ? chip : element("b", {}, words.none)),
      timetable !== null && (dates.length ? element("ul", { className: "dates" }, ...dates) : words.ended),
      remark && element("small", {}, remark),
      binsAt && element("p", { className: "bins-at" }, binsAt),
    );
  }

  function showLinks(calendar, file) {
    const link = (href, text) => element("a", { href }, text);
    const links = element("p", { className: "links" }, link(calendar, words.calendar));
    if (!data.site) {
      links.append(link(file, words.add));
      return [links];
    }
    const address = data.site.url + file;
    links.append(link(address.replace(/^https?:/, "webcal:"), words.subscribe));
    const field = element("input", { readOnly: true, value: address, onfocus: () => field.select() });
    return [links, element("label", { className: "feed" }, words.copy, field)];
  }

  /** Return the answer for one door, or for a whole part of a street. A closed one shows only its days. */
  function showAnswer({ street, part, door: [number, card, ...points] }, open) {
    const [services, calendar, file] = part.cards[card];
    const place = [street.locality, !number && part.where].filter(Boolean).join(": ");
    const days = new Set(services.map(([, text]) => text || words.none));
    const figure = element("figure", {});
    const answer = element(
      "details",
      { className: "home", open },
      element(
        "summary",
        {},
        element(
          "h2",
          {},
          element("bdi", {}, street.name),
          number && " ",
          number && element("bdi", {}, number),
        ),
        place && element("small", {}, place),
        element("small", { className: "when" }, [...days].join(" · ")),
      ),
      ...services.map(showService),
      figure,
      ...(calendar ? showLinks(calendar, file) : []),
    );
    const draw = async () => {
      if (!answer.open || figure.firstChild || !(part.lines.length || points.length)) return;
      const colour = services.find(([, text]) => text)?.[2];
      const map = new SmallMap(part.lines, points, Boolean(number), colour, words.map);
      figure.append(map.svg, ...(points.length ? [element("figcaption", {}, words.point)] : []));
      const tiles = map.tiles(data.tileMetres).filter((name) => data.tiles.includes(name));
      // The answer stands without the roads around it, so a tile that does not come is left out.
      const loaded = await Promise.allSettled(tiles.map(load));
      map.addRoads(loaded.flatMap(({ value }) => value ?? []));
    };
    answer.ontoggle = draw;
    draw();
    return answer;
  }

  /** Return how well the typed words fit a door's number or name. It is 0 if they are not meant for it. */
  function doorScore(number, typed) {
    const joinLetters = (list) =>
      list
        .join(" ")
        .replace(/(\d) (\p{L})(?= |$)/gu, "$1$2")
        .split(" ");
    const [own, given] = [joinLetters(wordsOf(number)), joinLetters(typed)];
    if (own.join("") === given.join("") && own.length === given.length) return 100;
    const shared = own.filter((word) => given.includes(word));
    const numbersFit = given.every((word) => !/^\d/.test(word) || own.includes(word));
    if (shared.length === own.length) return 2 * shared.length + Number(numbersFit);
    // `14` alone finds the flats of that house, and `12-14`.
    const house = wordsOf(number.split(",").pop());
    const isTelling = (word) => house.includes(word) && (/\d/.test(word) || word.length > 3);
    return numbersFit && shared.some(isTelling) ? shared.length : 0;
  }

  /** Return a key that sorts parts by how near they are to a typed village, then to a typed number, then by size. */
  function likelihoodOrder({ part, rest }) {
    const centre = villages.find(({ words }) => words.every((word) => rest.includes(word)))?.centre;
    const [x, y] = part.lines[0] ?? [FAR, FAR];
    const typed = parseInt(rest.find((word) => /^\d/.test(word)));
    // A number on the same side of the street says more than one across it.
    const gaps = part.doors
      .map(([number]) => Math.abs(parseInt(number.split(",").pop()) - typed))
      .filter((gap) => gap >= 0)
      .map((gap) => gap + OTHER_SIDE * (gap % 2));
    return [
      centre ? Math.hypot(x - centre[0], y - centre[1]) : 0,
      Math.min(FAR, ...gaps),
      -part.doors.length,
    ];
  }

  /** Return the doors that were asked for, or else all parts of the streets. */
  async function answersTo(matches) {
    const parts = await Promise.all(
      matches.map(async ({ street, rest }) =>
        (await load(`streets-${street.piece}`))[street.id].map((part) => ({ street, part, rest })),
      ),
    ).then((lists) => lists.flat());
    const doors = parts.flatMap((each) =>
      each.rest.length
        ? each.part.doors.slice(1).map((door) => ({ ...each, door, score: doorScore(door[0], each.rest) }))
        : [],
    );
    const best = doors.reduce((most, { score }) => Math.max(most, score), 0);
    if (best) return doors.filter(({ score }) => score === best).slice(0, MAX_DOORS);
    return parts
      .map((each) => ({ ...each, door: each.part.doors[0], order: likelihoodOrder(each) }))
      .sort((one, other) => one.order.map((value, at) => value - other.order[at]).find(Boolean) ?? 0);
  }

  function showSuggestion({ street, rest }) {
    const onclick = () => {
      const numbers = rest.filter((word) => /\d/.test(word));
      input.value = [[street.name, ...numbers].join(" "), street.locality].filter(Boolean).join(", ");
      update(street);
    };
    const label = [element("bdi", {}, street.name), street.locality && element("small", {}, street.locality)];
    return element("li", {}, element("button", { type: "button", onclick }, ...label));
  }

  async function results(query, chosen) {
    const matches = find(query);
    const certain = chosen ? matches.filter(({ street }) => street === chosen) : certainMatches(matches);
    const others = matches.filter((each) => !certain.includes(each)).slice(0, MAX_SUGGESTIONS);
    const answers = await answersTo(certain);
    const lacksNumber =
      answers.length && !answers[0].door[0] && certain[0].rest.some((word) => /^\d/.test(word));
    const remarks = [
      !matches.length && words.notFound,
      lacksNumber && words.noNumber,
      answers.length > 1 && words.choose,
    ].filter(Boolean);
    return [
      remarks.length && element("p", { className: "muted" }, remarks.join(" ")),
      ...answers.map((each) => showAnswer(each, answers.length === 1)),
      answers.length && others.length && element("p", { className: "muted" }, words.others),
      others.length && element("ul", { className: "suggestions" }, ...others.map(showSuggestion)),
    ].filter(Boolean);
  }

  let latest = 0;
  async function update(chosen) {
    const [query, turn] = [input.value.trim(), ++latest];
    const shown = query
      ? await results(query, chosen).catch(() => [element("p", { className: "alert" }, words.failed)])
      : [];
    if (turn !== latest) return;
    output.replaceChildren(...shown);
    document.getElementById("streets")?.toggleAttribute("hidden", Boolean(query));
    // The search is kept with the page in the history, so that Back returns to it. It stays out of the address.
    history.replaceState({ query: input.value, street: chosen?.id }, "");
  }

  input.oninput = () => update();
  input.form.onsubmit = (event) => {
    event.preventDefault();
    input.blur();
  };
  input.value ||= history.state?.query ?? "";
  if (input.value) update(streets[history.state?.street]);
}
