// A trip: its lines on the driving side, with arrows, the sides that are collected, numbers and turns round.
(() => {
  const [LEFT, RIGHT] = [1, 2];
  const DRIVE = "#4d5863";
  const STEPS_AHEAD = 4;
  const NUMBERS_AHEAD = 20;

  const heading = ([x, y], [u, v]) => {
    const length = Math.hypot(u - x, v - y) || 1;
    return [(u - x) / length, (v - y) / length];
  };

  /** A path moved to the right, as seen along it. */
  function offset(path, pixels) {
    return path.map((point, i) => {
      const before = i ? heading(path[i - 1], point) : heading(point, path[1]);
      const after = i + 1 < path.length ? heading(point, path[i + 1]) : before;
      const mitre = pixels / Math.max(0.6, 1 + before[0] * after[0] + before[1] * after[1]);
      return [point[0] - (before[1] + after[1]) * mitre, point[1] + (before[0] + after[0]) * mitre];
    });
  }

  const gaps = (path) => path.slice(1).map(([x, y], i) => Math.hypot(x - path[i][0], y - path[i][1]));
  const lengthOf = (path) => gaps(path).reduce((sum, gap) => sum + gap, 0);

  /** Points with headings along a path: the first after `start` pixels, then one every `spacing`. */
  function along(path, start, spacing) {
    const found = [];
    let next = start;
    gaps(path).forEach((gap, i) => {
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
      return (count ? along(path, length / count / 2, length / count) : []).map(([x, y, u, v]) => [
        [x - size * (u + 1.1 * v), y - size * (v - 1.1 * u)],
        [x + size * u, y + size * v],
        [x - size * (u - 1.1 * v), y - size * (v + 1.1 * u)],
      ]);
    });
  }

  /** A colour thinned with white. Unlike transparency, it stays even where lines cross. */
  const pale = (colour, share) =>
    `rgb(${[1, 3, 5].map((at) => Math.round(255 - share * (255 - parseInt(colour.slice(at, at + 2), 16))))})`;

  const Trip = pcarp.Painter.extend({
    initialize({ lines, step, work, ...trip }) {
      Object.assign(this, trip);
      this.stretches = pcarp.scene
        .unpack(lines)
        .map((line, i) => ({ ...line, step: step[i], work: work[i], trip: this }));
    },

    /** 3 for the step in hand, 2 for those just ahead, 1 for later ones and 0 for those that are done. */
    prominence(step) {
      const now = pcarp.scene.step;
      return !now ? 2 : step === now ? 3 : step < now ? 0 : step <= now + STEPS_AHEAD ? 2 : 1;
    },

    ground(view) {
      this.width = Math.min(7, Math.max(2.2, 2 + 6 * view.scale));
      this.close = view.scale > 0.28;
      const kerb =
        (pcarp.scene.data.drivingSide === "right" ? 1 : -1) * (this.width * (this.close ? 0.8 : 0.4));
      let before;
      this.seen = this.stretches
        .filter((line) => view.sees(line))
        .map((line) => {
          const path = offset(view.pixels(line), kerb);
          // Offsets part company at a corner, so each line reaches back to the end of the one before.
          const joins = before && String(before.points[before.points.length - 1]) === String(line.points[0]);
          const joined = joins ? [before.path[before.path.length - 1], ...path] : path;
          return (before = { ...line, path, joined, prominence: this.prominence(line.step) });
        });
    },

    under(view) {
      this.driving(view, 0, pale(DRIVE, 0.3));
      this.collecting(view, 0, "#b9c0c7");
      this.driving(view, 1, pale(DRIVE, 0.5));
      this.collecting(view, 1, pale(this.colour, 0.42));
      if (!this.close) this.driving(view, 2, pale(DRIVE, 0.7));
    },

    lines(view) {
      if (this.close) this.driving(view, 2, DRIVE);
      this.collecting(view, 2, this.colour);
    },

    over(view) {
      const now = this.seen.filter(({ prominence }) => prominence === 3);
      view.stroke(
        now.map(({ path }) => path),
        pcarp.HIGHLIGHT,
        3 * this.width + 4,
      );
      this.driving(view, 3, pcarp.INK);
      this.collecting(view, 3, this.colour);
    },

    driving(view, prominence, colour) {
      const lines = this.seen.filter((line) => line.prominence === prominence && !line.work);
      const width = prominence === 3 ? 2.8 : Math.max(1, this.width / 3.6);
      view.stroke(
        lines.map(({ joined }) => joined),
        colour,
        width,
        [5, 3],
      );
      if (view.scale < 0.05) return;
      view.stroke(arrows(lines, prominence === 3 ? 50 : 110, 1.5 + width), colour, width * 1.15);
    },

    collecting(view, prominence, colour) {
      const { width } = this;
      const lines = this.seen.filter((line) => line.prominence === prominence && line.work);
      view.stroke(
        lines.map(({ joined }) => joined),
        colour,
        width,
      );
      if (!this.close) return;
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
      const glyph = (kind) => new Path2D(document.querySelector(`#${kind} path`).getAttribute("d"));
      const glyphs = { reverse: glyph("reverse"), turn: glyph("turn") };
      for (const { kind, step, x, y, is_long } of this.close ? this.places : []) {
        if (!glyphs[kind] || this.prominence(step) < 2 || !view.sees({ box: [x, y, x, y] })) continue;
        const size = is_long ? 0.7 : view.scale > 0.6 ? 0.55 : 0.38;
        const [u, v] = view.pixel([x, y]);
        view.claim(u, v, 4, 0, true);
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
        context.stroke(glyphs[kind]);
        context.restore();
      }
    },

    numbers(view) {
      if (view.scale < pcarp.scene.detailFrom) return;
      const written = new Set();
      const last = pcarp.scene.step ? pcarp.scene.step + NUMBERS_AHEAD : Infinity;
      const lines = this.seen.filter(
        ({ work, step, prominence }) => prominence >= (work ? 1 : 3) && step <= last,
      );
      for (const { step, path, prominence } of lines.sort((a, b) => b.prominence - a.prominence)) {
        const length = lengthOf(path);
        // A number would hide all of a short line.
        const asides = this.close && length < 40 ? [20, -20] : [0];
        const spots = along(path, Math.min(18, length * 0.4), Math.max(14, length / 4)).flatMap(
          ([x, y, u, v]) => asides.map((aside) => [x - v * aside, y + u * aside]),
        );
        const style = [
          { fill: "#fff", ink: "#5d6873", edge: pale(this.colour, 0.42) },
          { fill: "#fff", ink: pcarp.INK, edge: this.colour, clear: this.close ? 0 : 44 },
          { fill: pcarp.INK, ink: "#fff", edge: "#fff", size: 14 },
        ][prominence - 1];
        if (!written.has(step) && spots.some((spot) => view.badge(String(step), spot, style)))
          written.add(step);
      }
    },
  });

  pcarp.trips = [];

  pcarp.addTrip = (group, index) => {
    pcarp.trips[index] = Object.assign(new Trip(pcarp.scene.data.trips[index]).addTo(group), { group });
  };

  /** The line of a shown trip that is under a finger. Collecting comes before driving. */
  pcarp.stretchAt = (latLng) => {
    const { scene } = pcarp;
    const shown = pcarp.trips.filter((trip) => scene.painters.has(trip)).flatMap((trip) => trip.stretches);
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
