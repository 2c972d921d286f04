"use strict";
// A scene is one canvas over a Leaflet map, on which all layers draw. A city's day has too many lines
// for SVG, and numbers and names can only keep clear of each other when they are drawn together.
const pcarp = { INK: "#17212b", LAND: "#f7f7f3", HIGHLIGHT: "#ffc933" };

(() => {
  // Each pass is drawn for all layers before the next begins.
  const PASSES = ["ground", "under", "lines", "over", "marks", "numbers", "names"];
  // The canvas is larger than the map by this share on each side, so that a drag shows no blank edge.
  const PADDING = 0.25;
  const isPause = (kind) => kind === "break" || kind === "wait";

  /** Creates an element. Strings among the children stay text. */
  pcarp.element = (tag, properties, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };

  pcarp.icon = (name) => {
    const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
    svg.setAttribute("class", "icon");
    svg.appendChild(document.createElementNS(svg.namespaceURI, "use")).setAttribute("href", `#${name}`);
    return svg;
  };

  /** Decodes the variable-length base 64 (VLQ) that `encode_integers` in polylines.py writes. */
  pcarp.decodeIntegers = (text) => {
    const digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const numbers = [];
    let [value, shift] = [0, 0];
    for (const letter of text) {
      const digit = digits.indexOf(letter);
      value |= (digit & 31) << shift;
      shift += 5;
      if (digit > 31) continue;
      numbers.push(value & 1 ? -(value >> 1) : value >> 1);
      value = shift = 0;
    }
    return numbers;
  };

  /** Returns the box [left, top, right, bottom] around other boxes. */
  pcarp.union = (boxes) =>
    boxes.reduce((a, b) => [
      Math.min(a[0], b[0]),
      Math.min(a[1], b[1]),
      Math.max(a[2], b[2]),
      Math.max(a[3], b[3]),
    ]);

  /** A scene shows the page's data on a map. Its coordinates are metres east and south of the origin. */
  class Scene {
    constructor(map) {
      this.map = map;
      this.data = JSON.parse(document.getElementById("scene").textContent);
      this.layers = new Set();
      this.markers = new Map();
      // Step numbers and breaks are shown from this scale on.
      this.detailFrom = 0;
      const { lat, lon } = this.data.projection;
      this.origin = L.CRS.EPSG3857.project(L.latLng(lat, lon));
      this.mercatorScale = 1 / Math.cos((lat * Math.PI) / 180);
      this.canvas = pcarp.element("canvas", {});
      this.overlay = L.svgOverlay(this.canvas, map.getBounds(), { zIndex: 0 }).addTo(map);
      map.on("moveend resize", () => this.repaint());
      map.attributionControl.setPrefix(false).addAttribution(document.querySelector("footer .credit").outerHTML);
      const imperial = Boolean(this.data.imperial);
      L.control.scale({ imperial, metric: !imperial }).addTo(map);
      this.words = JSON.parse(document.getElementById("words")?.textContent ?? "{}");
      if (this.words.zoomIn) {
        L.setOptions(map.zoomControl, { zoomInTitle: this.words.zoomIn, zoomOutTitle: this.words.zoomOut });
        map.zoomControl.addTo(map);
      }
      new ResizeObserver(() => map.invalidateSize()).observe(map.getContainer());
    }

    decodeLines(lines) {
      const [sizes, moves] = [lines.sizes, lines.moves].map(pcarp.decodeIntegers);
      const unit = this.data.projection.unitsPerMetre;
      let [x, y, next] = [0, 0, 0];
      return sizes.map((size) => {
        const points = Array.from({ length: size }, () => {
          x += moves[next];
          y += moves[next + 1];
          next += 2;
          return [x / unit, y / unit];
        });
        return { points, box: pcarp.union(points.map(([u, v]) => [u, v, u, v])) };
      });
    }

    latLng([x, y]) {
      return L.CRS.EPSG3857.unproject(this.origin.add([x * this.mercatorScale, -y * this.mercatorScale]));
    }

    point(latLng) {
      const offset = L.CRS.EPSG3857.project(latLng).subtract(this.origin);
      return [offset.x / this.mercatorScale, -offset.y / this.mercatorScale];
    }

    /** Returns one of the page's translated messages, with the values in its braces filled in. */
    message(key, values = {}) {
      return this.words[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);
    }

    fit(box, options = {}) {
      const bounds = [this.latLng(box.slice(0, 2)), this.latLng(box.slice(2))];
      this.map.fitBounds(bounds, { padding: [36, 36], maxZoom: 17.5, animate: false, ...options });
    }

    /** Returns the nearest of `lines` to a tap, if one is within 16 pixels. */
    lineAt(latLng, lines) {
      const point = L.point(this.point(latLng));
      let [found, nearest] = [undefined, 16 / this.scale];
      for (const line of lines) {
        const { box, points } = line;
        if (
          point.x < box[0] - nearest ||
          point.x > box[2] + nearest ||
          point.y < box[1] - nearest ||
          point.y > box[3] + nearest
        )
          continue;
        for (let i = 1; i < points.length; i++) {
          const gap = L.LineUtil.pointToSegmentDistance(point, L.point(points[i - 1]), L.point(points[i]));
          if (gap < nearest) [found, nearest] = [line, gap];
        }
      }
      return found;
    }

    /** The scale is in pixels per metre. */
    get scale() {
      return (
        (L.CRS.EPSG3857.scale(this.map.getZoom()) * this.mercatorScale) /
        (2 * Math.PI * L.Projection.SphericalMercator.R)
      );
    }

    /** Marks the depot, tips and breaks of the layers that are shown, each spot once. */
    markPlaces() {
      const places = [...this.layers]
        .flatMap((layer) => layer.places || [])
        .filter(({ kind }) => kind !== "reverse" && kind !== "turn")
        .filter(({ kind }) => !isPause(kind) || this.scale >= this.detailFrom);
      const spotKey = (x, y, pause) => [Math.round(x), Math.round(y), pause].join();
      const spots = new Map();
      for (const place of [...places.filter(({ kind }) => kind === "start"), ...places]) {
        const spot = spotKey(place.x, place.y, isPause(place.kind));
        if (!spots.has(spot)) spots.set(spot, place);
      }
      for (const [spot, marker] of this.markers) {
        if (spots.has(spot)) continue;
        this.markers.delete(spot);
        marker.remove();
      }
      for (const [spot, { kind, name, x, y }] of spots) {
        if (this.markers.has(spot)) continue;
        // A break at a depot or a tip is marked beside it.
        const beside = isPause(kind) && spots.has(spotKey(x, y, false));
        const caption = isPause(kind) ? "" : pcarp.element("bdi", {}, name);
        const html = pcarp.element(
          "div",
          {},
          pcarp.element("span", { className: `mark ${kind}` }, pcarp.icon(kind)),
          caption,
        );
        const icon = L.divIcon({
          html,
          className: "",
          iconSize: [28, 28],
          iconAnchor: [beside ? -14 : 14, 14],
        });
        this.markers.set(
          spot,
          L.marker(this.latLng([x, y]), { icon, title: name, keyboard: false }).addTo(this.map),
        );
      }
    }

    repaint() {
      cancelAnimationFrame(this.pending);
      this.pending = requestAnimationFrame(() => this.paint());
    }

    paint() {
      const { map, canvas, scale } = this;
      const size = map.getSize();
      const margin = size.multiplyBy(PADDING).round();
      const density = Math.min(window.devicePixelRatio || 1, 2);
      const corners = [margin.multiplyBy(-1), size.add(margin)];
      this.overlay.setBounds(L.latLngBounds(corners.map((corner) => map.containerPointToLatLng(corner))));
      [canvas.width, canvas.height] = [(size.x + 2 * margin.x) * density, (size.y + 2 * margin.y) * density];
      const context = canvas.getContext("2d");
      context.setTransform(density, 0, 0, density, margin.x * density, margin.y * density);
      const view = new pcarp.View(
        context,
        this.point(map.containerPointToLatLng([0, 0])),
        scale,
        size,
        margin,
      );

      this.markPlaces();
      // Labels must keep clear of the controls and markers.
      const frame = map.getContainer().getBoundingClientRect();
      for (const element of map.getContainer().querySelectorAll(".leaflet-control, .mark, .mark + bdi")) {
        const { left, top, width, height } = element.getBoundingClientRect();
        for (let y = 4; y < height; y += 12)
          view.reserve(left - frame.left + width / 2, top - frame.top + y, width, 0, true);
      }
      for (const pass of PASSES) {
        for (const layer of this.layers) layer[pass]?.(view);
      }
    }
  }

  /** This Leaflet layer draws on the scene. It has a method for each pass in which it draws. */
  pcarp.CanvasLayer = L.Layer.extend({
    onAdd() {
      pcarp.scene.layers.add(this);
      pcarp.scene.repaint();
    },
    onRemove() {
      pcarp.scene.layers.delete(this);
      pcarp.scene.repaint();
    },
  });

  pcarp.openScene = (map) => {
    pcarp.scene = new Scene(map);
    new pcarp.Roads(pcarp.scene).addTo(map);
    return pcarp.scene;
  };

  /** Adds a button to the map's controls. */
  pcarp.addButton = (map, icon, title, onclick) => {
    const button = pcarp.element("button", { type: "button", title, onclick }, pcarp.icon(icon));
    const bar = pcarp.element("div", { className: "leaflet-bar" }, button);
    L.DomEvent.disableClickPropagation(bar);
    Object.assign(L.control({ position: "topright" }), { onAdd: () => bar }).addTo(map);
    return button;
  };
})();
