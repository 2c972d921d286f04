// A track records which parts of its round a truck was seen on, and when. It decides what counts as collected.
(() => {
  const CELL_M = 5;
  // GPS errors hide a little of a step. A short step must still be seen for at least half its length.
  const MAX_UNSEEN = { metres: 40, share: 0.2, ofShortStep: 0.5 };
  // A truck has only driven through if it was this fast, and also took this small a share of the planned time.
  const DRIVING = { metresPerSecond: 7, shareOfPlan: 1 / 3 };
  // Speed is measured from this far before a step, since a few metres cannot be timed.
  const RUN_UP_M = 60;
  // The matcher can slip through a step this short without the truck, so the phone's own positions decide.
  const SHORT_STEP_M = 80;
  const POSITIONS_AVERAGED = 5;
  const SLACK_S = 20;
  const NEAR_M = 20;

  const cellsBetween = (from, to) => {
    const first = Math.floor(from / CELL_M);
    return Array.from({ length: Math.floor(to / CELL_M) - first + 1 }, (_, i) => first + i);
  };

  pcarp.Track = class {
    /** `times` has the planned start of each step, in seconds. */
    constructor(route, times) {
      Object.assign(this, { route, times, seenAt: new Map(), positions: [], head: undefined });
    }

    /** Records a position as the phone gave it. */
    record(point, time) {
      this.positions.push({ point, time });
    }

    /** Takes a part of the round as seen earlier, at an unknown time. */
    assume(from, to) {
      for (const cell of cellsBetween(from, to)) this.seenAt.set(cell, NaN);
    }

    /** Goes on from another place, with nothing seen in between. */
    jumpTo(along, time) {
      this.head = { along, time };
    }

    moveTo(along, time) {
      const from = (this.head ??= { along, time });
      if (along <= from.along) return;
      const cells = cellsBetween(from.along, along);
      cells.forEach((cell, i) => this.seenAt.set(cell, from.time + ((time - from.time) * (i + 1)) / cells.length));
      this.head = { along, time };
    }

    /** Returns how far along the round the truck has come in a step, with no long part of it unseen. */
    unbrokenUntil(step) {
      const [start, end] = this.route.stepStarts.slice(step - 1);
      let reached = start;
      for (const cell of cellsBetween(start, end)) {
        if (this.seenAt.has(cell)) reached = Math.max(start, cell * CELL_M);
        else if (cell * CELL_M - reached > MAX_UNSEEN.metres) break;
      }
      return reached;
    }

    /** Returns whether the truck was seen along the collecting part of a step, slowly enough to collect. */
    hasCollected(step) {
      const [from, to] = this.route.collecting.get(step);
      const plannedSeconds = this.times[step] - this.times[step - 1];
      const cells = cellsBetween(from, to);
      const seen = cells.flatMap((cell) => this.seenAt.get(cell) ?? []);
      const allowed = Math.max(MAX_UNSEEN.share, MAX_UNSEEN.metres / (to - from));
      if (1 - seen.length / cells.length > Math.min(MAX_UNSEEN.ofShortStep, allowed)) return false;

      const times = cellsBetween(from - RUN_UP_M, to)
        .map((cell) => this.seenAt.get(cell))
        .filter(Number.isFinite);
      if (times.length <= cells.length / 2) return true; // Most of it was seen earlier.
      let seconds = Math.max(...times) - Math.min(...times);
      if (to - from < SHORT_STEP_M && seen.every(Number.isFinite)) {
        const slack = SLACK_S + plannedSeconds;
        const near = this.positionsNear(from, to, Math.min(...seen) - slack, Math.max(...seen) + slack);
        if (!this.wentHalfWay(near, from, to)) return false;
        seconds = Math.max(seconds, near.at(-1).time - near[0].time);
      }
      const isFast = times.length * CELL_M > DRIVING.metresPerSecond * seconds;
      return !(isFast && seconds < DRIVING.shareOfPlan * plannedSeconds);
    }

    /** Returns the positions between two times that are near the middle of a part of the round. */
    positionsNear(from, to, first, last) {
      const isNear = (point) => this.route.metresTo(point, (from + to) / 2) < (to - from) / 2 + NEAR_M;
      return this.positions.filter(({ point, time }) => time >= first && time <= last && isNear(point));
    }

    /** Returns whether some positions in a row were nearer to the end of a part of the round than to its start. */
    wentHalfWay(positions, from, to) {
      const leads = positions.map(({ point }) => this.route.metresTo(point, from) - this.route.metresTo(point, to));
      const sumFrom = (index) => leads.slice(index, index + POSITIONS_AVERAGED).reduce((sum, lead) => sum + lead);
      const lastStart = Math.max(0, leads.length - POSITIONS_AVERAGED);
      return leads.some((_, index) => index <= lastStart && sumFrom(index) > 0);
    }
  };
})();
