// @ts-check
// Finds inputs of a circuit that make some wires true, by clause learning. It knows nothing of policies.

/** The dead ends that one question may meet. */
const MAX_CONFLICTS = 3000;
const CONFLICTS_PER_RESTART = 100;
/** Those that are learnt are dropped once they are so many. */
const MAX_LEARNT = 10000;

/**
 * @typedef {{ steps: number }} Budget What is left for all the questions about one case.
 * @typedef {Int8Array} Values For each wire 1 if it is true, -1 if it is false, and else 0.
 */

class Solver {
  /** @param {(Wire[] | null)[]} gates */
  constructor(gates) {
    this.gates = gates;
    this.values = new Int8Array(2 * gates.length);
    this.levels = new Int32Array(gates.length);
    this.activity = new Float64Array(gates.length);
    /** @type {(Wire[] | null)[]} For each gate, the clause that forced its value. */
    this.reasons = gates.map(() => null);
    /** @type {Wire[][][]} For each wire, the clauses to look at once it is false. */
    this.watchers = [];
    /** @type {Wire[]} The wires that are true, in the order in which they became so. */
    this.trail = [];
    /** @type {number[]} Where in the trail each level starts. */
    this.starts = [];
    /** The gates follow from these, so only they are guessed. */
    this.inputs = gates.flatMap((parts, gate) => (parts ? [] : [gate]));
    this.propagated = 0;
    this.learnt = 0;
    this.bump = 1;
    this.seed = 1;
    this.forget();
  }

  /** Starts again from the clauses of the gates. */
  forget() {
    this.watchers = Array.from(this.values, () => []);
    this.learnt = 0;
    this.propagated = 0;
    this.gates.forEach((parts, gate) => {
      if (!parts) return;
      this.watch([2 * gate, ...parts.map((part) => part ^ 1)]);
      parts.forEach((part) => this.watch([2 * gate + 1, part]));
    });
    this.propagate({ steps: 0 });
  }

  /**
   * Values in which all the wires are true, or null if there are none, or undefined past a limit.
   * @param {Wire[]} wires
   * @param {Budget} budget
   * @returns {Values | null | undefined}
   */
  solve(wires, budget) {
    if (this.learnt > MAX_LEARNT) this.forget();
    const found = this.search(wires, budget);
    this.retreat(0);
    return found;
  }

  /**
   * What follows from the wires without a guess, or null if that already contradicts them.
   * @param {Wire[]} wires
   */
  consequences(wires) {
    const holds = wires.every((wire) => this.suppose(wire) && !this.propagate({ steps: 0 }));
    const values = holds ? this.values.slice() : null;
    this.retreat(0);
    return values;
  }

  /**
   * @param {Wire[]} wires
   * @param {Budget} budget
   */
  search(wires, budget) {
    for (let conflicts = 0, next = 0; ;) {
      const conflict = this.propagate(budget);
      if (conflict) {
        if (this.starts.length === 0) return null;
        this.learn(conflict);
        next = 0;
        if (++conflicts % CONFLICTS_PER_RESTART === 0) this.restart();
      } else if (conflicts > MAX_CONFLICTS || budget.steps < 0) {
        return undefined;
      } else if (this.starts.length < wires.length) {
        if (!this.suppose(wires[this.starts.length])) return null;
      } else {
        while (next < this.inputs.length && this.values[2 * this.inputs[next]]) next++;
        if (next === this.inputs.length) return this.values.slice();
        // Varied guesses make one solution answer many later questions.
        this.seed = (Math.imul(this.seed, 1664525) + 1013904223) | 0;
        this.suppose(2 * this.inputs[next] + (this.seed >>> 31));
      }
    }
  }

  restart() {
    this.retreat(0);
    this.activity = this.activity.map((activity) => activity / this.bump);
    this.bump = 1;
    this.inputs.sort((left, right) => this.activity[right] - this.activity[left]);
  }

  /**
   * Opens a level on which the wire is true. False if it is false already.
   * @param {Wire} wire
   */
  suppose(wire) {
    this.starts.push(this.trail.length);
    if (!this.values[wire]) this.assign(wire, null);
    return this.values[wire] > 0;
  }

  /**
   * @param {Wire} wire
   * @param {Wire[] | null} reason
   */
  assign(wire, reason) {
    this.values[wire] = 1;
    this.values[wire ^ 1] = -1;
    this.levels[wire >> 1] = this.starts.length;
    this.reasons[wire >> 1] = reason;
    this.trail.push(wire);
  }

  /** @param {number} level */
  retreat(level) {
    if (level >= this.starts.length) return;
    for (const wire of this.trail.splice(this.starts[level])) this.values[wire] = this.values[wire ^ 1] = 0;
    this.starts.length = level;
    this.propagated = Math.min(this.propagated, this.trail.length);
  }

  /** @param {Wire[]} clause One of these is true. */
  watch(clause) {
    if (clause.length > 1) clause.slice(0, 2).forEach((wire) => this.watchers[wire].push(clause));
    else if (!this.values[clause[0]]) this.assign(clause[0], null);
  }

  /**
   * Assigns what the clauses force, and gives one that is false if it meets such.
   * @param {Budget} budget
   */
  propagate(budget) {
    const { values, watchers, trail } = this;
    while (this.propagated < trail.length) {
      const failed = trail[this.propagated++] ^ 1;
      const clauses = watchers[failed];
      budget.steps -= clauses.length + 1;
      for (let index = clauses.length - 1; index >= 0; index--) {
        const clause = clauses[index];
        const other = clause[0] === failed ? clause[1] : clause[0];
        if (values[other] > 0) continue;
        let spare = 2;
        while (spare < clause.length && values[clause[spare]] < 0) spare++;
        if (spare < clause.length) {
          clause[0] = other;
          clause[1] = clause[spare];
          clause[spare] = failed;
          watchers[clause[1]].push(clause);
          clauses[index] = clauses[clauses.length - 1];
          clauses.pop();
        } else if (values[other] < 0) {
          return clause;
        } else {
          this.assign(other, clause);
        }
      }
    }
    return null;
  }

  /**
   * Adds a clause that forbids the cause of the conflict, and goes back to where that clause forces a value.
   * @param {Wire[]} conflict
   */
  learn(conflict) {
    const seen = new Set();
    /** @type {Wire[]} */
    const earlier = [];
    let [clause, pending, position] = [conflict, 0, this.trail.length];
    do {
      for (const wire of clause) {
        const gate = wire >> 1;
        if (seen.has(gate) || this.levels[gate] === 0) continue;
        seen.add(gate);
        this.activity[gate] += this.bump;
        if (this.levels[gate] === this.starts.length) pending++;
        else earlier.push(wire);
      }
      do position--;
      while (!seen.has(this.trail[position] >> 1));
      clause = this.reasons[this.trail[position] >> 1] ?? [];
    } while (--pending > 0);

    earlier.sort((left, right) => this.levels[right >> 1] - this.levels[left >> 1]);
    const lesson = [this.trail[position] ^ 1, ...earlier];
    this.retreat(earlier.length ? this.levels[earlier[0] >> 1] : 0);
    this.assign(lesson[0], lesson);
    this.watch(lesson);
    this.learnt++;
    this.bump = Math.min(this.bump * 1.05, 1e100);
  }
}
