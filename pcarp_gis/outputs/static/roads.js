// The town's streets and their names, drawn from the plan's own data.
(() => {
  // For each rank, from main roads to lanes: colour, metres wide, least and most pixels wide.
  const STYLES = [
    ["#c9cfd4", 14, 2.2, 22],
    ["#d2d7db", 11, 1.6, 20],
    ["#dde1e4", 8, 1, 16],
    ["#e3e6e8", 4, 0.6, 7],
  ];
  const NAMES_FROM_SCALE = [0.14, 0.2, 0.3, 0.5];

  /** The longest nearly straight run of a path that is on the screen. */
  function straight(path, size) {
    const screen = L.bounds([0, 0], size);
    const points = L.LineUtil.simplify(
      path.map((point) => L.point(point)),
      5,
    );
    let best;
    for (let i = 1; i < points.length; i++) {
      const [a, b] = L.LineUtil.clipSegment(points[i - 1], points[i], screen) || [];
      if (a && (!best || a.distanceTo(b) > best.length)) {
        best = { length: a.distanceTo(b), a, b, angle: Math.atan((b.y - a.y) / (b.x - a.x)) };
      }
    }
    return best;
  }

  pcarp.Roads = pcarp.Painter.extend({
    initialize(scene) {
      const { lines, names, ...columns } = scene.data.roads;
      const [rank, name] = [columns.rank, columns.name].map(pcarp.numbers);
      this.roads = scene.unpack(lines).map((line, i) => ({ ...line, rank: rank[i], name: names[name[i]] }));
      // Tiles stand in for the drawn streets only while they arrive.
      const show = (tiled) => {
        if (this.tiled !== tiled) scene.repaint();
        this.tiled = tiled;
      };
      scene.map.eachLayer((layer) => {
        if (layer instanceof L.TileLayer)
          layer.on("tileload", () => show(true)).on("tileerror remove", () => show(false));
      });
    },

    ground(view) {
      this.seen = this.tiled ? [] : this.roads.filter((road) => view.sees(road));
      for (let rank = STYLES.length - 1; rank >= 0; rank--) {
        const [colour, metres, least, most] = STYLES[rank];
        const paths = this.seen.filter((road) => road.rank === rank).map((road) => view.pixels(road));
        view.stroke(paths, colour, Math.min(most, Math.max(least, metres * view.scale)));
      }
    },

    names(view) {
      const { context } = view;
      const wanted = (road) => road.name === pcarp.scene.street;
      const candidates = this.seen
        .filter((road) => road.name && (wanted(road) || view.scale >= NAMES_FROM_SCALE[road.rank]))
        .map((road) => ({ road, ...straight(view.pixels(road), view.size) }))
        .filter(({ length }) => length > 16)
        .sort((a, b) => wanted(b.road) - wanted(a.road) || b.length - a.length);
      const written = new Set();
      Object.assign(context, { strokeStyle: pcarp.LAND, lineWidth: 3.5, fillStyle: "#2f3b46" });
      for (const { road, length, a, b, angle } of candidates) {
        if (written.has(road.name)) continue;
        context.font = `${wanted(road) ? "700 14" : view.scale > 0.8 ? 13 : 11}px ${view.font}`;
        const { width } = context.measureText(road.name);
        if (length < width * (view.scale > 0.5 ? 0.45 : 0.8) && !wanted(road)) continue;
        const gap = Math.min(22, 9 + 11 * view.scale) + (wanted(road) ? 6 : 0);
        const spot = [0.5, 0.3, 0.7]
          .flatMap((along) =>
            [-gap, gap].map((side) => [
              a.x + (b.x - a.x) * along - Math.sin(angle) * side,
              a.y + (b.y - a.y) * along + Math.cos(angle) * side,
            ]),
          )
          .find(([x, y]) => view.claim(x, y, width + 6, angle));
        if (!spot) continue;
        written.add(road.name);
        context.save();
        context.translate(...spot);
        context.rotate(angle);
        context.strokeText(road.name, 0, 0);
        context.fillText(road.name, 0, 0);
        context.restore();
      }
    },
  });
})();
