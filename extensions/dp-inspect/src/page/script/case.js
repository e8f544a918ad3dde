// @ts-check
// What follows from the reader's settings. It is the one place that decides an answer.

/** The solver's steps for all the abilities of one case, and as many again each time that it is drawn. */
const MAX_STEPS = 30_000_000;

/**
 * `yes` and `no` hold whatever is unknown. `open` has real data for both. `untold` is any other outcome.
 * @typedef {"yes" | "no" | "open" | "untold"} Truth
 * @typedef {Map<string, boolean>} Settings
 * @typedef {Rule & { wire: Wire }} Assumption
 */

/** @type {WeakMap<Model, Solver>} */
const solvers = new WeakMap();

/** Whether wires can be true together with some premises. It keeps each solution, which often settles the next. */
class Inquiry {
  /**
   * @param {Solver} solver
   * @param {Wire[]} premises
   * @param {Budget} budget
   */
  constructor(solver, premises, budget) {
    this.solver = solver;
    this.premises = premises;
    this.budget = budget;
    this.forced = solver.consequences(premises);
    this.seen = new Uint8Array(solver.values.length);
  }

  /**
   * Undefined past a limit.
   * @param {Wire} wire
   */
  admits(wire) {
    if (!this.forced || this.forced[wire] < 0) return false;
    if (this.seen[wire]) return true;
    const values = this.solver.solve([...this.premises, wire], this.budget);
    if (!values) return values === null ? false : undefined;
    for (let each = 0; each < values.length; each++) if (values[each] > 0) this.seen[each] = 1;
    return true;
  }
}

class Case {
  /**
   * @param {Model} model
   * @param {Settings} settings Those that the model does not have are passed over.
   */
  constructor(model, settings) {
    this.model = model;
    this.settings = settings;
    this.solver = solvers.get(model) ?? new Solver(model.gates);
    solvers.set(model, this.solver);
    this.budget = { steps: MAX_STEPS };
    /** @type {Map<Wire, Truth>} */
    this.truths = new Map();

    const set = model.controls.filter((control) => settings.has(control.name));
    /** @param {Control} control */
    const wire = (control) => control.wire ^ (settings.get(control.name) ? 0 : 1);
    const given = [model.facts, ...set.map(wire)];
    /** Settings that cannot hold together. With any, there are no answers, because every one would follow. */
    this.clash = this.fewest([model.facts], set, wire);
    /** Assumptions that the settings contradict. With any, none is relied on. */
    this.broken = this.clash ? null : this.fewest(given, model.assumptions, (it) => it.wire);
    const assumed = this.broken ? [] : model.assumptions.map((it) => it.wire);

    this.unassumed = new Inquiry(this.solver, given, this.budget);
    this.possible = assumed.length ? new Inquiry(this.solver, [...given, ...assumed], this.budget) : this.unassumed;
    const isFinite = (this.possible.forced?.[model.finite] ?? 0) > 0;
    this.real = isFinite ? this.possible : new Inquiry(this.solver, [...given, ...assumed, model.finite], this.budget);

    this.abilities = this.clash ? [] : model.abilities.slice(0, model.own);
    this.abilities.forEach((ability) => this.truth(ability.wire));
  }

  refill() {
    this.budget.steps = MAX_STEPS;
  }

  /**
   * Some of the things that cannot all hold with the premises, none of them needless. Null if that is not shown.
   * @template T
   * @param {Wire[]} premises
   * @param {T[]} things
   * @param {(thing: T) => Wire} wire
   */
  fewest(premises, things, wire) {
    /** @param {T[]} some */
    const clashes = (some) => {
      const wires = [...premises, ...some.map(wire)];
      return !this.solver.consequences(wires) || this.solver.solve(wires, this.budget) === null;
    };
    if (!clashes(things)) return null;
    return things.reduce((kept, thing) => {
      const others = kept.filter((it) => it !== thing);
      return clashes(others) ? others : kept;
    }, things);
  }

  /**
   * @param {Wire | null} wire
   * @returns {Truth}
   */
  truth(wire) {
    if (wire === null || this.clash) return "untold";
    const truth = this.truths.get(wire) ?? this.judge(wire);
    this.truths.set(wire, truth);
    return truth;
  }

  /**
   * @param {Wire} wire
   * @returns {Truth}
   */
  judge(wire) {
    const [canFail, canHold] = [wire ^ 1, wire].map((it) => this.possible.admits(it));
    // Anything follows from premises that cannot hold, so each answer also needs a solution that gives it.
    if (canFail && canHold === false) return "no";
    if (canHold && canFail === false) return "yes";
    return canHold && canFail && this.real.admits(wire) && this.real.admits(wire ^ 1) ? "open" : "untold";
  }

  /**
   * The assumptions without which the wire would not be settled.
   * @param {Wire | null} wire
   * @returns {Assumption[]}
   */
  restsOn(wire) {
    const truth = this.truth(wire);
    if (wire === null || this.possible === this.unassumed || (truth !== "yes" && truth !== "no")) return [];
    const opposite = truth === "yes" ? wire ^ 1 : wire;
    if (this.unassumed.admits(opposite) === false) return [];
    const { assumptions } = this.model;
    return this.fewest([...this.unassumed.premises, opposite], assumptions, (it) => it.wire) ?? assumptions;
  }

  /**
   * The controls that the wire reads. With `areOpen`, only through gates that the settings have not forced.
   * @param {Wire | null} wire
   * @param {boolean} areOpen
   */
  controlsBehind(wire, areOpen) {
    const { gates, controls } = this.model;
    const ends = new Set(controls.filter((it) => areOpen && gates[it.read >> 1]).map((it) => it.read >> 1));
    const reached = new Set(wire === null ? [] : [wire >> 1]);
    for (const gate of reached) {
      const parts = ends.has(gate) ? [] : (gates[gate] ?? []);
      for (const part of parts) if (!areOpen || !this.possible.forced?.[part]) reached.add(part >> 1);
    }
    const behind = controls.filter((it) => reached.has(it.read >> 1));
    return areOpen ? behind.filter((it) => !["yes", "no"].includes(this.truth(it.wire))) : behind;
  }
}
