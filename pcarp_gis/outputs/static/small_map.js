// A small map shows a resident's street and collection point. It is a still picture, so a page scrolls over it.
class SmallMap {
  static WIDTH = 320;
  static HEIGHT = 210;
  static MIN_METRES = 360;
  static MAX_METRES = 2000;

  /** `lines` and `points` hold x and y in turn. A map of one `door` is centred on its point. */
  constructor(lines, points, isDoor, colour, title) {
    const { WIDTH, HEIGHT, MIN_METRES, MAX_METRES } = SmallMap;
    const shown = SmallMap.pairs(isDoor && points.length ? points : [...lines.flat(), ...points]);
    const [xs, ys] = [0, 1].map((axis) => shown.map((point) => point[axis]));
    const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const metres = Math.max(MIN_METRES, 1.2 * (right - left), (1.2 * (bottom - top) * WIDTH) / HEIGHT);
    // A very long street is shown around one of its own points.
    this.centre = metres > MAX_METRES ? shown[shown.length >> 1] : [(left + right) / 2, (top + bottom) / 2];
    this.scale = WIDTH / Math.min(metres, MAX_METRES);
    this.svg = this.add(null, "svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title });
    this.roads = this.add(this.svg, "g", { class: "roads" });
    this.add(this.svg, "path", {
      class: "own",
      d: this.path(lines),
      ...(colour && { style: `stroke:${colour}` }),
    });
    this.labels = this.add(this.svg, "g", {});
    this.taken = SmallMap.pairs(points).map((point) => this.pixel(point));
    for (const [cx, cy] of this.taken) this.add(this.svg, "circle", { cx, cy, r: 7 });
  }

  static pairs(numbers) {
    return Array.from({ length: numbers.length / 2 }, (_, at) => numbers.slice(2 * at, 2 * at + 2));
  }

  add(parent, tag, attributes) {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    parent?.append(made);
    return made;
  }

  pixel([x, y]) {
    const { centre, scale } = this;
    return [(x - centre[0]) * scale + SmallMap.WIDTH / 2, (y - centre[1]) * scale + SmallMap.HEIGHT / 2];
  }

  path(lines) {
    const text = (point) => this.pixel(point).map((value) => value.toFixed(1));
    return lines.map((line) => `M${SmallMap.pairs(line).map(text).join(" ")}`).join("");
  }

  /** Return the names of the tiles that the map covers. */
  tiles(tileMetres) {
    const [columns, rows] = [SmallMap.WIDTH, SmallMap.HEIGHT].map((size, axis) => {
      const [first, last] = [-1, 1].map((side) =>
        Math.floor((this.centre[axis] + (side * size) / 2 / this.scale) / tileMetres),
      );
      return Array.from({ length: last - first + 1 }, (_, at) => first + at);
    });
    return columns.flatMap((column) => rows.map((row) => `roads-${column}_${row}`));
  }

  /** Draw roads, each given as its rank, name and line, and write the names that have room. */
  addRoads(roads) {
    for (const rank of [3, 2, 1, 0]) {
      const lines = roads.filter((road) => road[0] === rank).map((road) => road[2]);
      this.add(this.roads, "path", {
        d: this.path(lines),
        "stroke-width": [7, 6, 4, 2][rank] * Math.sqrt(this.scale),
      });
    }
    const places = roads.flatMap(([, name, line]) => (name ? this.labelPlaces(name, line) : []));
    const named = new Set();
    for (const { name, x, y, angle } of places.sort((one, other) => one.cost - other.cost)) {
      const [dx, dy] = [Math.cos(angle), Math.sin(angle)].map((part) => part * 3 * name.length);
      const spots = [-1, -0.75, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1].map((share) => [
        x + share * dx,
        y + share * dy,
      ]);
      const isInside = ([u, v]) => u > 6 && v > 8 && u < SmallMap.WIDTH - 6 && v < SmallMap.HEIGHT - 8;
      const isFree = ([u, v]) => this.taken.every(([p, q]) => Math.hypot(u - p, v - q) > 15);
      if (named.has(name) || !spots.every(isInside) || !spots.every(isFree)) continue;
      named.add(name);
      this.taken.push(...spots);
      const transform = `translate(${x} ${y}) rotate(${(180 * angle) / Math.PI})`;
      this.add(this.labels, "text", { transform, dy: 4 }).textContent = name;
    }
  }

  /** Return places along a line for its name. Those on long straight stretches near the middle cost least. */
  labelPlaces(name, line) {
    const pixels = SmallMap.pairs(line).map((point) => this.pixel(point));
    return pixels.slice(1).flatMap(([x, y], at) => {
      const [dx, dy] = [pixels[at][0] - x, pixels[at][1] - y];
      const length = Math.hypot(dx, dy);
      const count = length < 12 ? 0 : Math.ceil(length / 25);
      return Array.from({ length: count }, (_, step) => {
        const [u, v] = [x + (dx * (step + 0.5)) / count, y + (dy * (step + 0.5)) / count];
        const cost = Math.hypot(u - SmallMap.WIDTH / 2, v - SmallMap.HEIGHT / 2) - 2 * Math.min(length, 60);
        return { name, x: u, y: v, angle: Math.atan(dy / dx), cost };
      });
    });
  }
}
