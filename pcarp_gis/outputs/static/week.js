// The planner's page has a map of the day zones, and a search for the days of a street.
pcarp.startWeek = () => {
  const MAX_RESULTS = 12;
  const { element } = pcarp;
  const map = L.map("map", { center: [0, 0], zoom: 14, zoomSnap: 0.25, maxZoom: 19, scrollWheelZoom: false });
  // The wheel scrolls the page until the map is clicked.
  map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
  const scene = pcarp.openScene(map);
  const { data } = scene;
  const zones = data.zones.map((zone) => ({ ...zone, lines: [] }));
  const parts = data.parts.map(([name, locality, where, zone, reason, serves, rounds, isListed]) => ({
    name,
    locality,
    where,
    zone: zones[zone],
    reason,
    serves,
    rounds,
    isListed,
    lines: [],
  }));
  const partOfLine = pcarp.decodeIntegers(data.part);
  const isOwn = pcarp.decodeIntegers(data.isOwn);
  scene.decodeLines(data.lines).forEach((line, i) => {
    line.part = parts[partOfLine[i]];
    line.part.lines.push(line);
    if (isOwn[i]) line.part.zone.lines.push(line);
  });
  let selected = [];

  // Each home that is not served has a red dot. The page of changes has none.
  const { unserved } = data;
  const causeOfHome = unserved ? pcarp.decodeIntegers(unserved.cause) : [];
  const homes = (unserved ? scene.decodeLines(unserved.dots) : []).map((dot, index) => ({ ...dot, index }));
  const shownHomes = () => (document.querySelector(".dots input")?.checked ? homes : []);

  const layer = Object.assign(new pcarp.CanvasLayer(), {
    places: data.places,
    lines(view) {
      const width = Math.min(7, 1.4 + 11 * view.scale);
      const paths = (lines) => lines.filter((line) => view.isVisible(line)).map((line) => view.pixels(line));
      const picked = paths(selected.flatMap((part) => part.lines));
      view.stroke(picked, pcarp.INK, width + 11);
      view.stroke(picked, "#fff", width + 6);
      for (const { status, colour, lines } of zones.filter(({ shown }) => shown).reverse()) {
        const dashes = { unreachable: [2 * width, width], excluded: [0, 2 * width] }[status];
        view.stroke(paths(lines), colour, ({ served: 1, empty: 0.5 }[status] || 0.7) * width, dashes);
      }
    },
    over(view) {
      const size = Math.min(11, 6 + 8 * view.scale);
      const dots = shownHomes()
        .filter((home) => view.isVisible(home))
        .map((home) => view.pixel(home.points[0]))
        .map(([x, y]) => [
          [x, y],
          [x + 0.01, y],
        ]);
      view.stroke(dots, "#fff", size + 3);
      view.stroke(dots, unserved?.colour, size);
    },
    numbers(view) {
      for (const [index, ...point] of data.badges) {
        const { name, colour, textColour, shown } = zones[index];
        const [x, y] = view.pixel(point);
        const style = { fill: colour, ink: textColour, edge: "#fff", size: 14 };
        if (shown) [0, -26, 26, -52, 52].some((shift) => view.badge(name, [x, y + shift], style));
      }
    },
  });

  function select(some) {
    selected = some;
    scene.street = some.length ? some[0].name : undefined;
    const boxes = some.flatMap((part) => part.lines).map(({ box }) => box);
    if (boxes.length) scene.fit(pcarp.union(boxes), { maxZoom: 16.5 });
    scene.repaint();
  }

  function describePart(part) {
    const { name, where, zone, reason, serves, rounds } = part;
    const onclick = (event) => {
      event.preventDefault();
      select([part]);
      map.getContainer().scrollIntoView({ block: "nearest" });
    };
    const chip = element("span", { className: "chip" }, [zone.stream, zone.name].filter(Boolean).join(": "));
    Object.assign(chip.style, { background: zone.colour, color: zone.textColour });
    const crews = rounds.map(([day, truck]) =>
      element("a", { href: `maps/day-${day}-truck-${truck}.html` }, `${data.dayNames[day]}, truck ${truck}`),
    );
    return element(
      "div",
      { className: "answer" },
      element("a", { href: "#zones", onclick }, element("bdi", {}, name)),
      chip,
      element("small", { className: "where" }, where),
      element(
        "small",
        {},
        ...crews.flatMap((link) => [link, " "]),
        [reason, serves].filter(Boolean).join(" · "),
      ),
    );
  }

  function openHomePopup({ index, points }) {
    const [stream, reason] = unserved.causes[causeOfHome[index]];
    const chip = element("span", { className: "chip" }, stream ? `No ${stream}` : "Not served");
    Object.assign(chip.style, { background: unserved.colour, color: "#fff" });
    const content = element(
      "div",
      { className: "answer" },
      element("b", {}, element("bdi", {}, unserved.names[index])),
      chip,
      element("small", {}, `${reason} · ${unserved.amounts[index]}`),
    );
    map.openPopup(content, scene.latLng(points[0]), { minWidth: 220 });
  }

  // The search leaves out the parts of a street where nobody lives.
  const listed = parts.filter(({ isListed }) => isListed);
  let find;
  const input = document.getElementById("search");
  input.oninput = () => {
    const query = input.value.trim();
    find ??= streetFinder(listed);
    const matches = find(query);
    const found = matches.map(({ street }) => street);
    let remark = "";
    if (query && !found.length) remark = "No street has that name.";
    if (found.length > MAX_RESULTS) remark = `${found.length - MAX_RESULTS} more. Type more of the name.`;
    document
      .getElementById("answers")
      .replaceChildren(
        ...found.slice(0, MAX_RESULTS).map((part) => element("li", {}, describePart(part))),
        ...(remark ? [element("li", { className: "muted" }, remark)] : []),
      );
    select(certainMatches(matches).map(({ street }) => street));
  };

  // Streams lie on the same streets, so the map shows one at a time.
  const boxes = document.querySelectorAll(".legend input");
  function showZones() {
    const stream = document.querySelector(".streams input:checked")?.value ?? "";
    zones.forEach((zone, index) => {
      boxes[index].closest("tr").hidden = zone.stream !== stream;
      zone.shown = zone.stream === stream && boxes[index].checked;
    });
  }
  showZones();
  for (const input of document.querySelectorAll(".legend input, .streams input, .dots input"))
    input.onchange = () => {
      showZones();
      scene.repaint();
    };
  document.querySelector("main").onclick = ({ target }) => {
    const link = target.closest("[data-part]");
    if (link) select([parts[link.dataset.part]]);
    const home = homes[target.closest("[data-home]")?.dataset.home];
    if (home) {
      scene.fit(home.box, { maxZoom: 16.5 });
      openHomePopup(home);
    }
  };
  map.on("click", ({ latlng }) => {
    const home = scene.lineAt(latlng, shownHomes());
    if (home) return openHomePopup(home);
    const line = scene.lineAt(
      latlng,
      zones.filter(({ shown }) => shown).flatMap(({ lines }) => lines),
    );
    if (line) map.openPopup(describePart(line.part), latlng, { minWidth: 220 });
  });
  const showAll = () => scene.fit(data.bounds, { padding: [20, 20] });
  pcarp.addButton(map, "whole", "Show the whole area", showAll);
  layer.addTo(map);
  scene.fit(data.focus, { padding: [20, 20] });
};
