// A view is the canvas during one repaint. It draws in pixels, and tracks the room that is left for labels.
// Labels are placed here again for each zoom and pan. Those of the SVG maps are placed by labels.py.
(() => {
  const CELL = 6;
  const cellKey = (column, row) => column * 4096 + row;

  pcarp.View = class {
    constructor(context, corner, scale, size, margin) {
      Object.assign(this, { context, corner, scale, size, occupied: new Set() });
      const toMetres = (x, y) => [corner[0] + x / scale, corner[1] + y / scale];
      this.box = [...toMetres(-margin.x, -margin.y), ...toMetres(size.x + margin.x, size.y + margin.y)];
      this.font = getComputedStyle(document.body).fontFamily;
      context.lineCap = context.lineJoin = "round";
      context.textAlign = "center";
      context.textBaseline = "middle";
    }

    isVisible({ box }) {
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

    /** Reserves room for a line of text. Returns false if it is taken or off the screen. */
    reserve(x, y, length, angle = 0, force = false) {
      const reach = Math.max(0, length / 2 - CELL / 2);
      const count = Math.ceil((2 * reach) / CELL) || 1;
      const cells = [];
      for (let n = 0; n <= count; n++) {
        const shift = reach * ((2 * n) / count - 1);
        const [u, v] = [x + Math.cos(angle) * shift, y + Math.sin(angle) * shift];
        const [column, row] = [Math.floor(u / CELL), Math.floor(v / CELL)];
        const isOffScreen = u < 6 || v < 8 || u > this.size.x - 6 || v > this.size.y - 8;
        if (!force && (isOffScreen || this.occupied.has(cellKey(column, row)))) return false;
        cells.push([column, row]);
      }
      for (const [column, row] of cells) {
        for (let i = -1; i <= 1; i++) {
          for (let j = -2; j <= 2; j++) this.occupied.add(cellKey(column + i, row + j));
        }
      }
      return true;
    }

    /** Draws text in a rounded box, if there is room for it and `clear` pixels more. Returns whether it did. */
    badge(text, [x, y], { fill, ink, edge, size = 11, clear = 0, force = false }) {
      const { context } = this;
      context.font = `700 ${size}px ${this.font}`;
      const height = size + 5;
      const length = Math.max(height, context.measureText(text).width + 8);
      if (!this.reserve(x, y, length + 4 + clear, 0, force)) return false;
      for (const sign of [-1, 1]) this.reserve(x, y + sign * (clear / 2 + size - 10), length + clear, 0, true);
      const centreLine = [
        [
          [x - (length - height) / 2 - 0.01, y],
          [x + (length - height) / 2, y],
        ],
      ];
      this.stroke(centreLine, edge, height + 3);
      this.stroke(centreLine, fill, height);
      context.fillStyle = ink;
      context.fillText(text, x, y + 0.5);
      return true;
    }
  };
})();
