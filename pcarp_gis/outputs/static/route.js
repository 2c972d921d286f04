// A trip is drawn on the driving side, with arrows, dots on the collected sides, step numbers and turning places.
(() => {
  const [LEFT, RIGHT] = [1, 2];
  const DRIVE = "#4d5863";
  const MISSED_COLOUR = "#c0161a";
  const STEPS_AHEAD = 4;
  const NUMBERS_AHEAD = 20;
  // A house's label stands on its dot, or else beside it.
  const LABEL_OFFSETS = [[0, 0], [0, -20], [0, 20], [-20, 0], [20, 0]];
  const HOUSE_STYLES = {
    note: { fill: "#b45f06", ink: "#fff", edge: "#fff" },
    taken: { fill: "#00604d", ink: "#fff", edge: "#fff" },
    left: { fill: "#fff", ink: MISSED_COLOUR, edge: MISSED_COLOUR },
  };
  // A step is drawn more prominently the higher its value.
  const [DONE, MISSED, LATER, SOON, CURRENT] = [0, 1, 2, 3, 4];

  const heading = ([x, y], [u, v]) => {
    const length = Math.hypot(u - x, v - y) || 1;
    return [(u - x) / length, (v - y) / length];
  };

  /** Returns a path moved to the right, as seen along it. */
  function offset(path, pixels) {
    return path.map((point, i) => {
      const before = i ? heading(path[i - 1], point) : heading(point, path[1]);
      const after = i + 1 < path.length ? heading(point, path[i + 1]) : before;
      const mitre = pixels / Math.max(0.6, 1 + before[0] * after[0] + before[1] * after[1]);
      return [point[0] - (before[1] + after[1]) * mitre, point[1] + (before[0] + after[0]) * mitre];
    });
  }

  const segmentLengths = (path) => path.slice(1).map(([x, y], i) => Math.hypot(x - path[i][0], y - path[i][1]));
  const lengthOf = (path) => segmentLengths(path).reduce((sum, gap) => sum + gap, 0);

  /** Returns points with headings along a path: the first after `start` pixels, then one every `spacing`. */
  function samplePoints(path, start, spacing) {
    const found = [];
    let next = start;
    segmentLengths(path).forEach((gap, i) => {
      const [u, v] = heading(path[i], path[i + 1]);
      for (; next < gap; next += spacing) found.push([path[i][0] + u * next, path[i][1] + v * next, u, v]);
      next -= gap;
    });
    return found;
  }

  function arrows(lines, spacing, size) {
    return lines.flatMap(({ path }) => {
      const length = lengthOf(path);
      const count = Math.round(length / spacing);
      return (count ? samplePoints(path, length / count / 2, length / count) : []).map(([x, y, u, v]) => [
        [x - size * (u + 1.1 * v), y - size * (v - 1.1 * u)],
        [x + size * u, y + size * v],
        [x - size * (u - 1.1 * v), y - size * (v + 1.1 * u)],
      ]);
    });
  }

  /** Returns a colour mixed with white. Unlike transparency, it stays even where lines cross. */
  function pale(colour, share) {
    const channels = [1, 3, 5].map((start) => parseInt(colour.slice(start, start + 2), 16));
    return `rgb(${channels.map((value) => Math.round(255 - share * (255 - value))).join()})`;
  }

  const Trip = pcarp.CanvasLayer.extend({
    initialize({ lines, step, work, ...trip }) {
      Object.assign(this, trip);
      this.stretches = pcarp.scene
        .decodeLines(lines)
        .map((line, i) => ({ ...line, step: step[i], work: work[i], trip: this }));
    },

    /** On a crew's page, a line that `collects` is DONE only if it is known to have been collected. */
    prominence(step, collects) {
      const { step: now, progress } = pcarp.scene;
      if (step === now) return CURRENT;
      if (collects && progress?.status(step)) return progress.isMissed(step) ? MISSED : DONE;
      if (!now) return SOON;
      if (step < now) return DONE;
      return step <= now + STEPS_AHEAD ? SOON : LATER;
    },

    /** Draws nothing, but works out the visible paths for the later passes. */
    ground(view) {
      this.width = Math.min(7, Math.max(2.2, 2 + 6 * view.scale));
      this.isZoomedIn = view.scale > 0.28;
      const shift = this.width * (this.isZoomedIn ? 0.8 : 0.4);
      const kerb = pcarp.scene.data.drivingSide === "right" ? shift : -shift;
      let before;
      this.visible = this.stretches
        .filter((line) => view.isVisible(line))
        .map((line) => {
          const path = offset(view.pixels(line), kerb);
          // Offset lines do not meet at a corner, so each line reaches back to the end of the one before.
          const joins = before && String(before.points[before.points.length - 1]) === String(line.points[0]);
          const joined = joins ? [before.path[before.path.length - 1], ...path] : path;
          before = { ...line, path, joined, prominence: this.prominence(line.step, line.work) };
          return before;
        });
    },

    under(view) {
      this.driving(view, DONE, pale(DRIVE, 0.3));
      this.collecting(view, DONE, "#b9c0c7");
      this.driving(view, LATER, pale(DRIVE, 0.5));
      this.collecting(view, LATER, pale(this.colour, 0.42));
      if (!this.isZoomedIn) this.driving(view, SOON, pale(DRIVE, 0.7));
    },

    lines(view) {
      if (this.isZoomedIn) this.driving(view, SOON, DRIVE);
      this.collecting(view, SOON, this.colour);
      // Dashes tell a missed street from the others without its colour.
      const missed = this.visible.filter(({ prominence }) => prominence === MISSED).map(({ path }) => path);
      view.stroke(missed, "#fff", this.width + 2);
      view.stroke(missed, MISSED_COLOUR, this.width, [2 * this.width, this.width]);
    },

    over(view) {
      const now = this.visible.filter(({ prominence }) => prominence === CURRENT);
      view.stroke(
        now.map(({ path }) => path),
        pcarp.HIGHLIGHT,
        3 * this.width + 4,
      );
      this.driving(view, CURRENT, pcarp.INK);
      this.collecting(view, CURRENT, this.colour);
    },

    driving(view, prominence, colour) {
      const lines = this.visible.filter((line) => line.prominence === prominence && !line.work);
      const width = prominence === CURRENT ? 2.8 : Math.max(1, this.width / 3.6);
      view.stroke(
        lines.map(({ joined }) => joined),
        colour,
        width,
        [5, 3],
      );
      if (view.scale < 0.05) return;
      view.stroke(arrows(lines, prominence === CURRENT ? 50 : 110, 1.5 + width), colour, width * 1.15);
    },

    collecting(view, prominence, colour) {
      const { width } = this;
      const lines = this.visible.filter((line) => line.prominence === prominence && line.work);
      view.stroke(
        lines.map(({ joined }) => joined),
        colour,
        width,
      );
      if (!this.isZoomedIn) return;
      for (const [side, sign] of [
        [LEFT, -1],
        [RIGHT, 1],
      ]) {
        const kerbs = lines
          .filter(({ work }) => work & side)
          .map(({ path }) => offset(path, sign * (width + 0.5)));
        view.stroke(kerbs, colour, width / 2, [0, width * 1.5]);
      }
      view.stroke(arrows(lines, 38, width * 0.36), this.textColour, width / 3.8);
    },

    marks(view) {
      const { context } = view;
      this.houses(view);
      const icon = (kind) => new Path2D(document.querySelector(`#${kind} path`).getAttribute("d"));
      const icons = { reverse: icon("reverse"), turn: icon("turn") };
      for (const { kind, step, x, y, is_long } of this.isZoomedIn ? this.places : []) {
        if (!icons[kind] || this.prominence(step) < SOON || !view.isVisible({ box: [x, y, x, y] })) continue;
        const usualSize = view.scale > 0.6 ? 0.55 : 0.38;
        const size = is_long ? 0.7 : usualSize;
        const [u, v] = view.pixel([x, y]);
        view.reserve(u, v, 4, 0, true);
        context.save();
        context.translate(u, v);
        context.scale(size, size);
        Object.assign(context, {
          fillStyle: is_long ? "#c0161a" : "#fff",
          strokeStyle: is_long ? "#fff" : pcarp.INK,
          lineWidth: 2.4,
          lineCap: "round",
        });
        context.beginPath();
        context.arc(0, 0, 16, 0, 2 * Math.PI);
        context.fill();
        context.stroke();
        context.translate(-12, -12);
        context.stroke(icons[kind]);
        context.restore();
      }
    },

    /** Draws the houses of the current step that have a note, or that the round takes or leaves out. */
    houses(view) {
      const { step: now, data } = pcarp.scene;
      if (!this.stretches.some(({ step }) => step === now)) return;
      const houses = (data.houses ?? [])
        .filter(([step]) => step === now)
        .map(([, kind, label, ...point]) => ({ style: HOUSE_STYLES[kind], label, at: view.pixel(point) }));
      for (const { style, at } of houses) {
        view.stroke([[at, [at[0] + 0.1, at[1]]]], style.edge, 12);
        view.stroke([[at, [at[0] + 0.1, at[1]]]], style.fill, 9);
      }
      for (const { style, label, at } of houses.filter(({ label }) => label)) {
        LABEL_OFFSETS.some(([x, y]) => view.badge(label, [at[0] + x, at[1] + y], style));
      }
    },

    numbers(view) {
      if (view.scale < pcarp.scene.detailFrom) return;
      const written = new Set();
      const last = pcarp.scene.step ? pcarp.scene.step + NUMBERS_AHEAD : Infinity;
      const lines = this.visible.filter(
        ({ work, step, prominence }) => prominence >= (work ? LATER : CURRENT) && step <= last,
      );
      for (const { step, path, prominence } of lines.sort((a, b) => b.prominence - a.prominence)) {
        const length = lengthOf(path);
        // A number would hide all of a short line.
        const asides = this.isZoomedIn && length < 40 ? [20, -20] : [0];
        const candidates = samplePoints(path, Math.min(18, length * 0.4), Math.max(14, length / 4)).flatMap(
          ([x, y, u, v]) => asides.map((aside) => [x - v * aside, y + u * aside]),
        );
        const style = {
          [LATER]: { fill: "#fff", ink: "#5d6873", edge: pale(this.colour, 0.42) },
          [SOON]: { fill: "#fff", ink: pcarp.INK, edge: this.colour, clear: this.isZoomedIn ? 0 : 44 },
          [CURRENT]: { fill: pcarp.INK, ink: "#fff", edge: "#fff", size: 14 },
        }[prominence];
        if (!written.has(step) && candidates.some((point) => view.badge(String(step), point, style)))
          written.add(step);
      }
    },
  });

  pcarp.trips = [];

  pcarp.addTrip = (group, index) => {
    pcarp.trips[index] = Object.assign(new Trip(pcarp.scene.data.trips[index]).addTo(group), { group });
  };

  /** Returns the line of a shown trip that was tapped. Collecting comes before driving. */
  pcarp.stretchAt = (latLng) => {
    const { scene } = pcarp;
    const shown = pcarp.trips.filter((trip) => scene.layers.has(trip)).flatMap((trip) => trip.stretches);
    return (
      scene.lineAt(
        latLng,
        shown.filter(({ work }) => work),
      ) || scene.lineAt(latLng, shown)
    );
  };

  pcarp.fitTrips = (trips) =>
    pcarp.scene.fit(pcarp.union(trips.flatMap((trip) => trip.stretches).map(({ box }) => box)));
})();
