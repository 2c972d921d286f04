// What painters draw with: the canvas in pixels, and the room that is left on it for text.
(() => {
  const CELL = 6;

  pcarp.View = class {
    constructor(context, corner, scale, size, margin) {
      Object.assign(this, { context, corner, scale, size, taken: new Set() });
      this.box = [-margin.x, -margin.y, size.x + margin.x, size.y + margin.y].map(
        (at, i) => corner[i % 2] + at / scale,
      );
      this.font = getComputedStyle(document.body).fontFamily;
      context.lineCap = context.lineJoin = "round";
      context.textAlign = "center";
      context.textBaseline = "middle";
    }

    sees({ box }) {
      return box[0] <= this.box[2] && box[2] >= this.box[0] && box[1] <= this.box[3] && box[3] >= this.box[1];
    }

    pixel([x, y]) {
      return [(x - this.corner[0]) * this.scale, (y - this.corner[1]) * this.scale];
    }

    pixels(line) {
      return line.points.map((point) => this.pixel(point));
    }

    stroke(paths, colour, width, dashes = []) {
      const { context } = this;
      Object.assign(context, {
        strokeStyle: colour,
        lineWidth: width,
        lineCap: dashes[0] ? "butt" : "round",
      });
      context.setLineDash(dashes);
      // Browsers take far longer over one huge path than over many modest ones.
      for (let first = 0; first < paths.length; first += 100) {
        context.beginPath();
        for (const path of paths.slice(first, first + 100)) {
          path.forEach(([x, y], i) => (i ? context.lineTo(x, y) : context.moveTo(x, y)));
        }
        context.stroke();
      }
      context.setLineDash([]);
    }

    /** Takes room for a line of text, if it is free and on the screen. */
    claim(x, y, length, angle = 0, force = false) {
      const reach = Math.max(0, length / 2 - CELL / 2);
      const count = Math.ceil((2 * reach) / CELL) || 1;
      const spine = [];
      for (let n = 0; n <= count; n++) {
        const shift = reach * ((2 * n) / count - 1);
        const [u, v] = [x + Math.cos(angle) * shift, y + Math.sin(angle) * shift];
        const cell = Math.floor(u / CELL) * 4096 + Math.floor(v / CELL);
        if (!force && (u < 6 || v < 8 || u > this.size.x - 6 || v > this.size.y - 8 || this.taken.has(cell)))
          return false;
        spine.push(cell);
      }
      for (const cell of spine)
        for (let i = -1; i <= 1; i++) for (let j = -2; j <= 2; j++) this.taken.add(cell + 4096 * i + j);
      return true;
    }

    /** Text in a pill, if there is room for it and `clear` pixels more. Says whether there was. */
    badge(text, [x, y], { fill, ink, edge, size = 11, clear = 0, force = false }) {
      const { context } = this;
      context.font = `700 ${size}px ${this.font}`;
      const height = size + 5;
      const length = Math.max(height, context.measureText(text).width + 8);
      if (!this.claim(x, y, length + 4 + clear, 0, force)) return false;
      for (const sign of [-1, 1]) this.claim(x, y + sign * (clear / 2 + size - 10), length + clear, 0, true);
      const spine = [
        [
          [x - (length - height) / 2 - 0.01, y],
          [x + (length - height) / 2, y],
        ],
      ];
      this.stroke(spine, edge, height + 3);
      this.stroke(spine, fill, height);
      context.fillStyle = ink;
      context.fillText(text, x, y + 0.5);
      return true;
    }
  };
})();
