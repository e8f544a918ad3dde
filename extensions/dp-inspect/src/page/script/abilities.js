// @ts-check
// The list of abilities, each with its answer and what decides it.

/** @type {Record<Truth, string>} In the order of their groups. */
const ANSWERS = { yes: "Allowed", open: "Open", untold: "Could not tell", no: "Denied" };
const TRUTHS = /** @type {Truth[]} */ (Object.keys(ANSWERS));

/** How many names a line of the list gives before it only counts them. */
const MAX_NAMED = 4;

/**
 * @param {Truth} truth
 * @param {string} [text]
 */
function badge(truth, text = ANSWERS[truth]) {
  return element("span", { class: `badge ${truth}` }, text);
}

/**
 * @param {Child[]} names
 * @param {string} [last]
 */
function fewOf(names, last) {
  const more = names.length - MAX_NAMED;
  return listed(more > 1 ? [...names.slice(0, MAX_NAMED), `${more} more`] : names, last);
}

/**
 * A sentence that says what decides the ability, and the doc comment of that rule.
 * @param {Case} current
 * @param {Ability} ability
 * @returns {Child[]}
 */
function decision(current, ability) {
  const truth = current.truth(ability.wire);
  if (truth === "open" || truth === "untold") {
    const names = current
      .controlsBehind(ability.wire, true)
      .map((it) => element("span", { class: "name" }, fullLabel(it)));
    const limit = truth === "untold" && "It is too hard to work out, or turns on records that are too far away. ";
    return [limit, ...(names.length ? ["Its rules still ask about ", ...fewOf(names), "."] : [])];
  }
  /** @param {Effect[]} effects */
  const names = (effects) => {
    const possible = effects.filter((it) => current.truth(it.wire) !== "no");
    return fewOf(
      possible.map((it) => nameOf(current.model.rules[it.rule])),
      " or ",
    );
  };
  const assumptions = current.restsOn(ability.wire).map((it) => element("span", { class: "name" }, it.name));
  const end = assumptions.length ? [", assuming ", ...fewOf(assumptions), "."] : ["."];
  const deciding = (truth === "yes" ? ability.ways : ability.blocks).find((it) => current.truth(it.wire) === "yes");
  if (deciding) {
    const rule = current.model.rules[deciding.rule];
    return [truth === "yes" ? "Allowed by " : "Blocked by ", nameOf(rule), ...end, docOf(rule.doc)];
  }
  if (truth === "yes") return ["Allowed by ", ...names(ability.ways), ", one of which always applies", ...end];
  if (!names(ability.ways).length) return ["No rule allows it", ...end];
  if (!names(ability.blocks).length) return ["No rule allows it without being blocked", ...end];
  return ["Whenever a rule allows it, ", ...names(ability.blocks), " blocks it", ...end];
}

/**
 * For each ability that the diff lists, its answer by the other snapshot, if that is another one.
 * @param {View} view
 * @returns {(ability: Ability) => Child}
 */
function otherAnswers({ data, state, case: current }) {
  const changed = new Set(data.changes?.abilities.filter((it) => it.policy === state.policy).map((it) => it.ability));
  const model = changed.size ? namesakes(data, state.policy)[state.isOld ? 0 : 1]?.model : null;
  const other = model && new Case(model, state.settings);
  return ({ name, wire }) => {
    if (!changed.has(name)) return null;
    const namesake = other?.abilities.find((it) => it.name === name);
    const truth = namesake && other?.truth(namesake.wire);
    const differs = truth && truth !== current.truth(wire);
    const text = differs ? `${state.isOld ? "after" : "before"}: ${ANSWERS[truth].toLowerCase()}` : "changed";
    return element("span", { class: "other" }, text);
  };
}

/** @param {View} view */
function drawAbilities(view) {
  const { state, case: current } = view;
  const { rules } = current.model;
  const counts = TRUTHS.map((truth) => {
    const count = current.abilities.filter((it) => current.truth(it.wire) === truth).length;
    return (count > 0 || truth !== "untold") && badge(truth, `${count} ${ANSWERS[truth].toLowerCase()}`);
  });
  fill(part("tally"), current.clash ? "This case cannot happen." : counts);

  /** @param {Ability} ability */
  const ruleNames = (ability) => [...ability.ways, ...ability.blocks].map((it) => rules[it.rule].name);
  const byName = current.abilities.filter((it) => matches(state.find, it.name));
  const shown = byName.length ? byName : current.abilities.filter((it) => matches(state.find, ...ruleNames(it)));
  if (state.group === "answer") {
    shown.sort((left, right) => TRUTHS.indexOf(current.truth(left.wire)) - TRUTHS.indexOf(current.truth(right.wire)));
  }
  const other = otherAnswers(view);
  /** @param {Ability[]} abilities */
  const list = (abilities) =>
    element(
      "ul",
      {},
      abilities.map((it) => abilityRow(view, it, other(it))),
    );
  const groups = grouped(shown, (it) => groupOf(view, it));
  if (state.group !== "answer") groups.sort(([left], [right]) => left.localeCompare(right));
  const sections = groups.map(([title, group]) => {
    const summary = [title, element("span", { class: "count" }, String(group.length))];
    // What a search finds is shown, also in a group that was closed.
    return title ? folding(`group:${title}:${state.find}`, true, summary, () => [list(group)]) : list(group);
  });
  const none = current.clash
    ? "There are no answers for this case."
    : state.find
      ? "No ability matches."
      : "It has no abilities.";
  fill(part("list"), sections, !shown.length && element("p", { class: "empty" }, none));

  // The list is one stop for the Tab key, and the arrow keys move within it.
  const stops = listStops();
  const stop = stops.find((it) => it.id === `ability:${state.ability}`) ?? stops[0];
  stops.forEach((it) => (it.tabIndex = it === stop ? 0 : -1));
}

/**
 * @param {View} view
 * @param {Ability} ability
 */
function groupOf({ state, case: current }, { name, wire }) {
  const words = name.split("_").filter(Boolean);
  const titles = { answer: ANSWERS[current.truth(wire)], first: words[0], last: words[words.length - 1], none: "" };
  return titles[state.group] ?? name;
}

/**
 * @param {View} view
 * @param {Ability} ability
 * @param {Child} other
 */
function abilityRow({ state, case: current, update }, ability, other) {
  const [truth, isPicked] = [current.truth(ability.wire), ability.name === state.ability];
  const pick = () => {
    update({ ability: isPicked ? "" : ability.name });
    if (!isPicked && matchMedia("(max-width: 1000px)").matches) goTo("detail");
  };
  const row = button(
    { id: `ability:${ability.name}`, class: "ability", tabindex: "-1", "aria-pressed": String(isPicked) },
    pick,
    element(
      "span",
      { class: "line" },
      element("strong", {}, ability.name),
      ability.arguments.length > 0 && element("span", { class: "owner" }, "with ", listed(ability.arguments)),
      other,
      badge(truth),
    ),
    element("span", { class: "why" }, decision(current, ability)),
  );
  return element("li", { "data-ability": ability.name }, row);
}

function listStops() {
  const stops = part("list").querySelectorAll("summary, :scope > ul button, details[open] button");
  return /** @type {HTMLElement[]} */ ([...stops]);
}

/** @param {KeyboardEvent} event */
function moveInList(event) {
  const stops = listStops();
  const index = stops.findIndex((it) => it === event.target);
  const moves = new Map([
    ["ArrowDown", index + 1],
    ["ArrowUp", index - 1],
    ["Home", 0],
    ["End", stops.length - 1],
  ]);
  const next = stops[moves.get(event.key) ?? -1];
  if (!next) return;
  event.preventDefault();
  stops.forEach((it) => (it.tabIndex = it === next ? 0 : -1));
  next.focus();
}
