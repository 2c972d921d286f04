// Progress is the driver's place in a round, and what became of each step. It is kept on the phone.
(() => {
  const HOUR_MS = 3600 * 1000;
  // A round that was left half done can be finished on the next day.
  const EXPIRES_AFTER_MS = { finished: 8 * HOUR_MS, unfinished: 36 * HOUR_MS };
  const LISTS_KEPT_MS = 15 * 24 * HOUR_MS;
  const MAX_UNDO = 50;
  const DONE = "done";

  /** Returns the phone's storage. Some viewers of attachments have none. */
  function phoneStorage() {
    try {
      localStorage.setItem("pcarp", "");
      return localStorage;
    } catch {
      return undefined;
    }
  }

  const freshState = () => ({
    step: 0,
    // A collecting step's mark is DONE, or the reason why it was skipped.
    marks: {},
    // Each entry has the values that undo one tap.
    undo: [],
    atTip: false,
    following: false,
    // This is how far along the round the truck was last seen in its step, and when.
    lastSeen: null,
  });

  pcarp.Progress = class {
    /** `round` has the `edition` of its steps, the `name` that later editions share, and its `work` by step. */
    constructor(round, stepCount) {
      Object.assign(this, { round, stepCount, storage: phoneStorage(), openedAt: Date.now(), onChange() {} });
      this.collecting = Object.keys(round.work).map(Number);
      this.state = this.read(round.edition) ?? freshState();
      if (this.hasExpired) this.state = freshState();
    }

    read(key) {
      return JSON.parse(this.storage?.getItem(`pcarp ${key}`) ?? null);
    }

    write(key, value) {
      this.storage?.setItem(`pcarp ${key}`, JSON.stringify(value));
    }

    get step() {
      return this.state.step;
    }

    get isFinished() {
      return this.step === this.stepCount;
    }

    get hasExpired() {
      return Date.now() - this.state.changed > EXPIRES_AFTER_MS[this.isFinished ? "finished" : "unfinished"];
    }

    /** This is true if another tab has gone on with the same round. */
    get isOvertaken() {
      return this.read(this.round.edition)?.changed > (this.state.changed ?? this.openedAt);
    }

    collects(step) {
      return step in this.round.work;
    }

    /** Returns "done", "skipped", "unconfirmed" if the step was left behind with no mark, or else "". */
    status(step) {
      const mark = this.state.marks[step];
      if (mark) return mark === DONE ? "done" : "skipped";
      return this.collects(step) && step < this.step ? "unconfirmed" : "";
    }

    isMissed(step) {
      return ["skipped", "unconfirmed"].includes(this.status(step));
    }

    /** Returns the last run of unconfirmed steps. Earlier runs may have had another cause. */
    get lastUnconfirmed() {
      const run = [];
      for (const step of [...this.collecting].reverse()) {
        if (this.status(step) === "unconfirmed") run.unshift(step);
        else if (run.length) break;
      }
      return run;
    }

    /** Returns each missed step with its work and its reason. */
    get missed() {
      return this.collecting
        .filter((step) => this.isMissed(step))
        .map((step) => ({ step, ...this.round.work[step], reason: this.state.marks[step] ?? "unconfirmed" }));
    }

    /** Returns the missed steps of the last earlier day that had any, with the time when it `started`. */
    get earlier() {
      return (this.read(this.round.name) ?? []).findLast(({ started }) => started !== this.state.started);
    }

    /** Changes the state. A mark of null is removed. */
    update({ marks = {}, ...values }) {
      const { state } = this;
      if (values.step !== undefined && values.step !== state.step) state.lastSeen = null;
      Object.assign(state, values, { changed: Date.now() });
      Object.assign(state.marks, marks);
      state.started ??= state.changed;
      this.write(this.round.edition, state);
      this.keepMissed();
      this.onChange();
    }

    /** Stores the missed list on its own, so that it outlives a fresh start and a newer round. */
    keepMissed() {
      const { started, changed } = this.state;
      const { missed } = this;
      const others = (this.read(this.round.name) ?? []).filter(
        (list) => list.started !== started && changed - list.started < LISTS_KEPT_MS,
      );
      this.write(this.round.name, missed.length ? [...others, { started, missed }] : others);
    }

    /** Stores where the truck was seen. Nothing on the page changes. */
    see(along, time) {
      this.state.lastSeen = { along, time };
      this.write(this.round.edition, this.state);
    }

    /** Makes a change that the driver has asked for, and can undo. */
    tap({ marks = {}, ...values }) {
      const { state } = this;
      const before = {
        marks: Object.fromEntries(Object.keys(marks).map((step) => [step, state.marks[step] ?? null])),
      };
      for (const key in values) before[key] = state[key];
      this.update({ ...values, marks, undo: [...state.undo.slice(1 - MAX_UNDO), before] });
    }

    undo() {
      const { undo } = this.state;
      this.update({ ...undo.at(-1), undo: undo.slice(0, -1) });
    }

    /** Returns marks that give some steps the same mark. */
    marking(steps, mark = DONE) {
      return Object.fromEntries(steps.map((step) => [step, mark]));
    }

    /** Goes on to the next step. This one counts as collected, unless it was skipped. */
    next() {
      const { step } = this;
      const isOpen = this.collects(step) && !this.status(step);
      this.tap({ step: step + 1, marks: this.marking(isOpen ? [step] : []) });
    }

    /** Goes back a step, which then no longer counts as collected. */
    back() {
      const step = this.step - 1;
      this.tap({ step, marks: this.marking(this.status(step) === "done" ? [step] : [], null) });
    }

    /** Goes to any step. Those in between stay as they are. */
    jump(step) {
      this.tap({ step, atTip: false });
    }

    confirm(steps) {
      this.tap({ marks: this.marking(steps) });
    }

    /** Marks steps as skipped, and goes on to the step `then`. */
    skip(steps, reason, then) {
      this.tap({ marks: this.marking(steps, reason), ...(then === this.step ? {} : { step: then }) });
    }

    restart() {
      this.tap({ step: 0, atTip: false, marks: this.marking(this.collecting, null) });
    }
  };
})();
