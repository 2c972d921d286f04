// Where on its round a truck is, from positions that are some metres off.
// A round passes many places twice, so the nearest line is no answer. A tracker is a cloud of guesses, each a
// distance along the round and a speed. They only move forwards, and those that fit the positions multiply.
(() => {
  const GUESSES = 300;
  const SPEED_LASTS_S = 12;
  // Errors last for a while, so positions count for less than their accuracy says.
  const DOUBT = 1.3;
  const JITTER_M = 1.5;
  // The cloud of a standing truck creeps ahead, so its middle is too far on.
  const QUANTILE = 0.3;
  const MISSES_UNTIL_LOST = 4;
  const STOP_M = { arriving: 12, leaving: 25 };
  const BACK_AGAIN_M = 4;
  const FORGET_A_DETOUR_M = 1500;

  /** How far a truck must keep to the round before it is believed to be `gap` metres on from where it left. */
  const proofNeeded = (gap) => (gap > -150 && gap < 250 ? 20 : gap > -500 && gap < 1500 ? 80 : 350);

  // Seeded, so that the same drive gives the same steps.
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  /** Metres a second: standing, creeping from bin to bin, or driving. */
  const anySpeed = () => [0, 0, 0, 1, 2, 4, 8, 12, 25][Math.floor(9 * random())] * (1 - 0.6 * random());

  /** The last of some rising numbers that is not above `value`. */
  function placeOf(numbers, value) {
    let [low, high] = [0, numbers.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      numbers[middle] <= value ? (low = middle) : (high = middle - 1);
    }
    return low;
  }

  /** A round as one line. `begins[n]` is where step `n + 1` begins, and a stop has no length. */
  class Course {
    constructor(stretches, steps) {
      Object.assign(this, { points: [stretches[0].points[0]], along: [0], begins: [], length: 0 });
      for (const { step, points } of stretches) {
        while (this.begins.length < step) this.begins.push(this.length);
        for (const [x, y] of points) {
          const [u, v] = this.points[this.points.length - 1];
          if (u === x && v === y) continue;
          this.points.push([x, y]);
          this.along.push((this.length += Math.hypot(x - u, y - v)));
        }
      }
      while (this.begins.length <= steps) this.begins.push(this.length);
    }

    metresTo([x, y], at) {
      const index = placeOf(this.along, at);
      const [from, to = from] = this.points.slice(index, index + 2);
      const share = (at - this.along[index]) / (this.along[index + 1] - this.along[index]) || 0;
      return Math.hypot(from[0] + share * (to[0] - from[0]) - x, from[1] + share * (to[1] - from[1]) - y);
    }

    /** Each time that the round comes within `reach` of a point: where it is nearest. */
    passes(point, reach) {
      const found = [];
      for (let [at, least] = [0, reach]; at <= this.length;) {
        const metres = this.metresTo(point, at);
        if (metres < least) [found[found.length - (least < reach)], least] = [at, metres];
        else if (metres >= reach) least = reach;
        at += Math.max(5, metres - reach);
      }
      return found;
    }
  }

  class Tracker {
    constructor(course, from, to) {
      const anywhere = () => Math.max(0, Math.min(course.length, from + (to - from) * random()));
      this.guesses = Array.from({ length: GUESSES }, () => ({ at: anywhere(), speed: anySpeed() }));
      Object.assign(this, { course, at: Math.max(0, from), since: undefined, misses: 0 });
    }

    /** A position that fits no guess changes none. */
    update(point, spread, seconds) {
      const { course } = this;
      let [nearest, total] = [Infinity, 0];
      const moved = this.guesses.map(({ at, speed }) => {
        speed = random() > Math.exp(-seconds / SPEED_LASTS_S) ? anySpeed() : speed * (0.9 + 0.2 * random());
        at = Math.max(0, Math.min(course.length, at + speed * seconds + JITTER_M * (2 * random() - 1)));
        const metres = course.metresTo(point, at);
        nearest = Math.min(nearest, metres);
        return { at, speed, upTo: (total += Math.exp(-((metres / spread / DOUBT) ** 2) / 2) + 1e-4) };
      });
      if (nearest > 3.2 * spread) return this.misses++;
      let index = 0;
      const first = random();
      this.guesses = moved.map((_, count) => {
        while (moved[index].upTo < ((first + count) * total) / GUESSES) index++;
        return moved[index];
      });
      this.at = Float64Array.from(this.guesses, ({ at }) => at).sort()[Math.floor(GUESSES * QUANTILE)];
      this.since ??= this.at;
      return (this.misses = 0);
    }
  }

  pcarp.Follower = class {
    /** `times` has the planned start of each step, in seconds. */
    constructor(stretches, times) {
      Object.assign(this, { course: new Course(stretches, times.length), times });
      this.driven = new Set(stretches.map(({ step }) => step));
    }

    /** The driver's word counts. */
    placeAt(step) {
      const [from, to] = this.course.begins.slice(Math.max(0, step - 1));
      this.tracker = new Tracker(this.course, from, to);
      Object.assign(this, { step: Math.max(1, step), trials: [], leftAt: [], stopped: undefined });
    }

    get isLost() {
      return this.tracker.misses >= MISSES_UNTIL_LOST;
    }

    get metresLeft() {
      return Math.max(0, this.course.begins[this.step] - this.tracker.at);
    }

    /** The step for a position, with its accuracy in metres and its time in seconds. */
    follow(point, accuracy, time) {
      const spread = Math.max(10, Math.min(50, accuracy || 0));
      const seconds = Math.max(0.1, Math.min(60, time - (this.time ?? time)));
      this.time = time;
      // Over a long stop the errors would lead the cloud astray, so it is held there.
      const stop = this.course.begins[this.step - 1];
      const isResting = !this.driven.has(this.step) && this.planned(time) < this.times[this.step];
      if (isResting && this.course.metresTo(point, stop) < 3 * spread)
        this.tracker = new Tracker(this.course, stop, stop + STOP_M.leaving);
      else this.tracker.update(point, spread, seconds);
      if (this.isLost) this.lookAround(point, spread, seconds);
      else this.trials = [];
      if (!this.isLost) this.step = this.stepAt(this.tracker.at, time);
      return this.step;
    }

    /** Tries every pass of the round nearby. A detour may run along a later part, so far ones need more proof. */
    lookAround(point, spread, seconds) {
      const { course, tracker } = this;
      this.trials = this.trials.filter((trial) => trial.update(point, spread, seconds) < MISSES_UNTIL_LOST);
      for (const at of course.passes(point, 2 * spread)) {
        if (this.trials.every((trial) => Math.abs(trial.at - at) > 4 * spread))
          this.trials.push(new Tracker(course, at - spread, at + spread));
      }
      const known = [tracker.at, ...(tracker.at - tracker.since > FORGET_A_DETOUR_M ? [] : this.leftAt)];
      const owed = ({ at, since }) =>
        Math.min(...known.map((left) => proofNeeded(since - left))) - (at - since);
      const gap = ({ at }) => Math.min(...known.map((left) => Math.abs(at - left)));
      const [found] = this.trials
        .filter((each) => !each.misses && owed(each) <= 0)
        .sort((a, b) => gap(a) - gap(b));
      if (found) Object.assign(this, { tracker: found, leftAt: known.slice(0, 4), step: 0 });
    }

    /** The time on the plan's clock, as reckoned from the last stop. */
    planned(time) {
      return this.stopped ? this.times[this.stopped.first - 1] + time - this.stopped.time : Infinity;
    }

    stepAt(at, time) {
      const { course, times, driven, step } = this;
      const isHere = (stop) =>
        at > course.begins[stop - 1] - STOP_M[stop <= step ? "leaving" : "arriving"] &&
        at < course.begins[stop - 1] + STOP_M.leaving;
      let stop = times.findIndex((_, index) => !driven.has(index + 1) && isHere(index + 1)) + 1;
      if (!stop) {
        const found = Math.min(placeOf(course.begins, at) + 1, times.length);
        return found < step && at > course.begins[step - 1] - BACK_AGAIN_M ? step : found;
      }
      if (this.stopped?.first !== stop) this.stopped = { first: stop, time };
      // Stops at one place follow each other by the clock.
      const isOver = () => times[stop] <= this.planned(time) || stop < step;
      while (stop < times.length && !driven.has(stop + 1) && isOver()) stop++;
      return stop;
    }
  };
})();
