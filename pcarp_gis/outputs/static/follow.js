// Map matching: this finds where on its round a truck is, from GPS positions that are some metres off.
// A round passes many places twice, so the nearest line is often the wrong one. A particle filter is used
// instead. Each particle is a distance along the round and a speed, and moves only forwards.
(() => {
  const PARTICLES = 300;
  const MEAN_SECONDS_AT_ONE_SPEED = 12;
  // In metres a second: standing, creeping from bin to bin, and driving.
  const SPEEDS = [0, 0, 0, 1, 2, 4, 8, 12, 25];
  // GPS errors are correlated in time, so a position counts for less than its accuracy says.
  const SIGMA_INFLATION = 1.3;
  const MIN_WEIGHT = 1e-4;
  const JITTER_M = 1.5;
  // The particles of a standing truck creep ahead, so their median is too far on.
  const QUANTILE = 0.3;
  // A position that is further than this from every particle is a miss.
  const MISS_SIGMAS = 3.2;
  const MISSES_UNTIL_LOST = 4;
  const STOP_RADIUS_M = { arriving: 12, leaving: 25 };
  // The estimate must fall back this far before the step before is shown again.
  const HYSTERESIS_M = 4;
  const FORGET_DETOUR_AFTER_M = 1500;
  // After a longer time with no position, the truck is looked for where the plan would have it by now.
  const GAP_S = 30;

  const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

  /** Returns how far a truck must follow the round before a jump of `jump` metres along it is believed. */
  function metresToConfirm(jump) {
    if (jump > -150 && jump < 250) return 20;
    if (jump > -500 && jump < 1500) return 80;
    return 350;
  }

  // This is the Park-Miller generator. It is seeded, so that the same drive gives the same steps.
  let seed = 1;
  function random() {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
  }

  const randomSpeed = () => SPEEDS[Math.floor(SPEEDS.length * random())] * (1 - 0.6 * random());

  /** Returns the index of the last of some sorted numbers that is not above `value`, by binary search. */
  function lastIndexAtMost(numbers, value) {
    let [low, high] = [0, numbers.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (numbers[middle] <= value) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  /** Returns the value between `values` that lies as `key` does between the sorted `keys`. */
  function interpolate(keys, values, key) {
    const index = Math.min(lastIndexAtMost(keys, key), keys.length - 2, values.length - 2);
    const share = clamp((key - keys[index]) / (keys[index + 1] - keys[index]) || 0, 0, 1);
    return values[index] + share * (values[index + 1] - values[index]);
  }

  /** A route is a round as one line. Step `n + 1` begins at `stepStarts[n]` metres, and a stop has no length. */
  class Route {
    constructor(stretches, stepCount) {
      this.points = [stretches[0].points[0]];
      this.distances = [0];
      this.stepStarts = [];
      this.length = 0;
      // This has the distances between which a step collects.
      this.collecting = new Map();
      for (const { step, points, work } of stretches) {
        while (this.stepStarts.length < step) this.stepStarts.push(this.length);
        const start = this.collecting.get(step)?.[0] ?? this.length;
        for (const [x, y] of points) {
          const [lastX, lastY] = this.points[this.points.length - 1];
          if (lastX === x && lastY === y) continue;
          this.length += Math.hypot(x - lastX, y - lastY);
          this.points.push([x, y]);
          this.distances.push(this.length);
        }
        if (work) this.collecting.set(step, [start, this.length]);
      }
      while (this.stepStarts.length <= stepCount) this.stepStarts.push(this.length);
    }

    /** Returns the distance from a point to the place that is `along` metres along the route. */
    metresTo([x, y], along) {
      const index = lastIndexAtMost(this.distances, along);
      const [from, to = from] = this.points.slice(index, index + 2);
      const share = (along - this.distances[index]) / (this.distances[index + 1] - this.distances[index]) || 0;
      return Math.hypot(from[0] + share * (to[0] - from[0]) - x, from[1] + share * (to[1] - from[1]) - y);
    }

    /** Returns where the route is nearest to a point, for each time that it comes within `radius`. */
    passes(point, radius) {
      const found = [];
      let nearest = radius;
      for (let along = 0; along <= this.length; ) {
        const metres = this.metresTo(point, along);
        if (metres >= radius) {
          nearest = radius;
        } else if (metres < nearest) {
          const isSamePass = nearest < radius;
          if (isSamePass) found.pop();
          found.push(along);
          nearest = metres;
        }
        along += Math.max(5, metres - radius);
      }
      return found;
    }
  }

  class ParticleFilter {
    /** The particles start evenly spread between two distances along the route. */
    constructor(route, from, to) {
      this.route = route;
      this.particles = Array.from({ length: PARTICLES }, () => ({
        along: clamp(from + (to - from) * random(), 0, route.length),
        speed: randomSpeed(),
      }));
      this.estimate = Math.max(0, from);
      this.firstEstimate = undefined;
      this.age = 0;
      this.misses = 0;
    }

    /** Takes a position with a standard error of `sigma` metres. A miss leaves the particles as they are. */
    update(point, sigma, seconds) {
      this.age += seconds;
      const moved = this.particles.map((particle) => this.predict(particle, seconds));
      const errors = moved.map(({ along }) => this.route.metresTo(point, along));
      if (Math.min(...errors) > MISS_SIGMAS * sigma) {
        this.misses++;
        return;
      }
      const weights = errors.map((error) => Math.exp(-((error / sigma / SIGMA_INFLATION) ** 2) / 2) + MIN_WEIGHT);
      this.particles = resample(moved, weights);
      const sorted = Float64Array.from(this.particles, ({ along }) => along).sort();
      this.estimate = sorted[Math.floor(PARTICLES * QUANTILE)];
      this.firstEstimate ??= this.estimate;
      this.misses = 0;
    }

    /** Returns where a particle is after some seconds. It may have changed to a new speed. */
    predict(particle, seconds) {
      const changesSpeed = random() > Math.exp(-seconds / MEAN_SECONDS_AT_ONE_SPEED);
      const speed = changesSpeed ? randomSpeed() : particle.speed * (0.9 + 0.2 * random());
      const along = particle.along + speed * seconds + JITTER_M * (2 * random() - 1);
      return { along: clamp(along, 0, this.route.length), speed };
    }
  }

  /** Draws new particles in proportion to their weights, by systematic resampling. */
  function resample(particles, weights) {
    const total = weights.reduce((sum, weight) => sum + weight);
    const start = random();
    let [index, cumulative] = [0, weights[0]];
    return particles.map((_, count) => {
      while (cumulative < ((start + count) * total) / PARTICLES) {
        index++;
        cumulative += weights[index];
      }
      return particles[index];
    });
  }

  /** A map matcher turns positions into step numbers. */
  pcarp.MapMatcher = class {
    /** `times` has the planned start of each step, in seconds. */
    constructor(stretches, times) {
      this.route = new Route(stretches, times.length);
      this.times = times;
      // The other steps are stops.
      this.drivenSteps = new Set(stretches.map(({ step }) => step));
    }

    /** Starts again from the step that the driver has chosen. The truck may have been seen in it up to `along`. */
    reset(step, along) {
      const [from, to] = this.route.stepStarts.slice(Math.max(0, step - 1));
      this.filter = new ParticleFilter(this.route, along ?? from, to);
      this.track = new pcarp.Track(this.route, this.times);
      if (along > from) this.track.assume(from, along);
      this.time = this.expected = this.foundAt = undefined;
      this.step = Math.max(1, step);
      // While the truck is lost, each candidate is a filter for a place where it may have come back.
      this.candidates = [];
      this.detourStarts = [];
      this.lastStop = undefined;
    }

    get isLost() {
      return this.filter.misses >= MISSES_UNTIL_LOST;
    }

    /** This is true after a gap in the positions, while the truck is on the round but its place is not known. */
    get isSearching() {
      return this.expected !== undefined && (this.isLost ? this.candidates.length > 0 : this.filter.misses > 0);
    }

    get metresLeft() {
      return Math.max(0, this.route.stepStarts[this.step] - this.filter.estimate);
    }

    /** Returns the step for a position, given its accuracy in metres and its time in seconds. */
    update(point, accuracy, time) {
      const sigma = clamp(accuracy || 0, 10, 50);
      const elapsed = time - (this.time ?? time);
      const seconds = elapsed > GAP_S ? 1 : Math.max(0.1, elapsed);
      this.time = time;
      this.track.record(point, time);
      if (elapsed > GAP_S) this.expected = this.plannedAfter(this.expected ?? this.filter.estimate, elapsed);
      // During a long stop, GPS errors would move the particles on, so they are held at the stop.
      const stepStart = this.route.stepStarts[this.step - 1];
      const isAtStop = !this.drivenSteps.has(this.step) && this.plannedTime(time) < this.times[this.step];
      if (isAtStop && this.route.metresTo(point, stepStart) < 3 * sigma) {
        this.filter = new ParticleFilter(this.route, stepStart, stepStart + STOP_RADIUS_M.leaving);
      } else {
        this.filter.update(point, sigma, seconds);
      }
      if (this.isLost) this.relocate(point, sigma, seconds);
      else this.candidates = [];
      if (this.isLost) return this.step;
      if (!this.filter.misses) this.confirm(time);
      this.step = this.stepAt(this.filter.estimate, time);
      return this.step;
    }

    /** Records a position that fits the round. */
    confirm(time) {
      const { estimate } = this.filter;
      this.track.moveTo(estimate, time);
      if (this.expected === undefined) return;
      // The truck may be on a later pass of the street where the gap began, so it must first go on a little.
      this.foundAt ??= estimate;
      if (estimate - this.foundAt > metresToConfirm(500)) this.expected = this.foundAt = undefined;
    }

    /** Returns how far along the round the plan has a truck, some seconds after it was `along` it. */
    plannedAfter(along, seconds) {
      const { stepStarts } = this.route;
      return interpolate(this.times, stepStarts, interpolate(stepStarts, this.times, along) + seconds);
    }

    /** Tries every pass of the round nearby. A detour may run along a later part, so far ones need more proof. */
    relocate(point, sigma, seconds) {
      const { route, filter } = this;
      for (const candidate of this.candidates) candidate.update(point, sigma, seconds);
      this.candidates = this.candidates.filter(({ misses }) => misses <= MISSES_UNTIL_LOST);
      for (const along of route.passes(point, 2 * sigma)) {
        if (this.candidates.every(({ estimate }) => Math.abs(estimate - along) > 4 * sigma))
          this.candidates.push(new ParticleFilter(route, along - sigma, along + sigma));
      }
      // The last match may itself have been a detour, so places where the truck left earlier also count.
      const forgetsEarlier = filter.estimate - filter.firstEstimate > FORGET_DETOUR_AFTER_M;
      const starts = [filter.estimate, this.expected ?? [], forgetsEarlier ? [] : this.detourStarts].flat();
      const isConfirmed = ({ estimate, firstEstimate, misses }) =>
        !misses && starts.some((start) => estimate - firstEstimate >= metresToConfirm(firstEstimate - start));
      const jump = ({ estimate }) => Math.min(...starts.map((start) => Math.abs(estimate - start)));
      const [best] = this.candidates.filter(isConfirmed).sort((a, b) => jump(a) - jump(b));
      if (!best) return;
      this.filter = best;
      this.track.jumpTo(best.firstEstimate - sigma, this.time - best.age);
      this.expected = this.foundAt = undefined;
      this.detourStarts = starts.slice(0, 4);
      this.step = 0;
    }

    /** Returns the time on the plan's clock, counted from the arrival at the last stop. */
    plannedTime(time) {
      return this.lastStop ? this.times[this.lastStop.step - 1] + time - this.lastStop.time : Infinity;
    }

    stepAt(along, time) {
      const { times, drivenSteps, step } = this;
      const { stepStarts } = this.route;
      const isNear = (stop) =>
        along > stepStarts[stop - 1] - STOP_RADIUS_M[stop <= step ? "leaving" : "arriving"] &&
        along < stepStarts[stop - 1] + STOP_RADIUS_M.leaving;
      const stopIndex = times.findIndex((_, index) => !drivenSteps.has(index + 1) && isNear(index + 1));
      if (stopIndex === -1) {
        const found = Math.min(lastIndexAtMost(stepStarts, along) + 1, times.length);
        return found < step && along > stepStarts[step - 1] - HYSTERESIS_M ? step : found;
      }
      let stop = stopIndex + 1;
      if (this.lastStop?.step !== stop) this.lastStop = { step: stop, time };
      // Stops at one place follow each other by the clock.
      const isOver = () => times[stop] <= this.plannedTime(time) || stop < step;
      while (stop < times.length && !drivenSteps.has(stop + 1) && isOver()) stop++;
      return stop;
    }
  };
})();
