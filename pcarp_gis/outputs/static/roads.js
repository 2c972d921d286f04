// The town's streets and their names are drawn from the plan's own data.
(() => {
  // Each rank, from main roads to lanes, has a colour, a width in metres, and a range of widths in pixels.
  const STYLES = [
    ["#c9cfd4", 14, 2.2, 22],
    ["#d2d7db", 11, 1.6, 20],
    ["#dde1e4", 8, 1, 16],
    ["#e3e6e8", 4, 0.6, 7],
  ];
  const NAMES_FROM_SCALE = [0.14, 0.2, 0.3, 0.5];

  /** Returns the longest nearly straight run of a path that is on the screen. */
  function longestStraightRun(path, size) {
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

  pcarp.Roads = pcarp.CanvasLayer.extend({
    initialize(scene) {
      const { lines, names, ...columns } = scene.data.roads;
      const [rank, name] = [columns.rank, columns.name].map(pcarp.decodeIntegers);
      this.roads = scene.decodeLines(lines).map((line, i) => ({ ...line, rank: rank[i], name: names[name[i]] }));
      // Tiles replace the drawn streets only as long as they load.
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
      this.visible = this.tiled ? [] : this.roads.filter((road) => view.isVisible(road));
      for (let rank = STYLES.length - 1; rank >= 0; rank--) {
        const [colour, metres, minPixels, maxPixels] = STYLES[rank];
        const paths = this.visible.filter((road) => road.rank === rank).map((road) => view.pixels(road));
        view.stroke(paths, colour, Math.min(maxPixels, Math.max(minPixels, metres * view.scale)));
      }
    },

    names(view) {
      const { context } = view;
      const isCurrent = (road) => road.name === pcarp.scene.street;
      const priority = (road) => (isCurrent(road) ? 1 : 0);
      const candidates = this.visible
        .filter((road) => road.name && (isCurrent(road) || view.scale >= NAMES_FROM_SCALE[road.rank]))
        .map((road) => ({ road, ...longestStraightRun(view.pixels(road), view.size) }))
        .filter(({ length }) => length > 16)
        .sort((a, b) => priority(b.road) - priority(a.road) || b.length - a.length);
      const written = new Set();
      Object.assign(context, { strokeStyle: pcarp.LAND, lineWidth: 3.5, fillStyle: "#2f3b46" });
      for (const { road, length, a, b, angle } of candidates) {
        if (written.has(road.name)) continue;
        const size = view.scale > 0.8 ? 13 : 11;
        context.font = isCurrent(road) ? `700 14px ${view.font}` : `${size}px ${view.font}`;
        const { width } = context.measureText(road.name);
        if (length < width * (view.scale > 0.5 ? 0.45 : 0.8) && !isCurrent(road)) continue;
        const gap = Math.min(22, 9 + 11 * view.scale) + (isCurrent(road) ? 6 : 0);
        const position = [0.5, 0.3, 0.7]
          .flatMap((along) =>
            [-gap, gap].map((side) => [
              a.x + (b.x - a.x) * along - Math.sin(angle) * side,
              a.y + (b.y - a.y) * along + Math.cos(angle) * side,
            ]),
          )
          .find(([x, y]) => view.reserve(x, y, width + 6, angle));
        if (!position) continue;
        written.add(road.name);
        context.save();
        context.translate(...position);
        context.rotate(angle);
        context.strokeText(road.name, 0, 0);
        context.fillText(road.name, 0, 0);
        context.restore();
      }
    },
  });
})();
