// @ts-check
// What the reader must know before trusting the answers.

/**
 * @param {string} id
 * @param {(Child | Child[])[]} children
 */
function notice(id, ...children) {
  return element("div", { id, class: "notice" }, ...children);
}

/** @param {string[]} faults */
function linkNotice(faults) {
  const items = faults.map((fault) => element("li", {}, fault));
  return (
    faults.length > 0 &&
    notice("stale", element("strong", {}, "This link does not quite fit this page."), element("ul", {}, items))
  );
}

/**
 * @param {View} view
 * @returns {Child[]}
 */
function caseNotices(view) {
  const { state, case: current } = view;
  /**
   * @param {string} name
   * @param {string} label
   */
  const undo = (name, label) =>
    button(
      { class: "quiet" },
      () => setControl(view, name, undefined),
      `Unset ${label} (${state.settings.get(name) ? "yes" : "no"})`,
    );
  const known = new Set(current.model.controls.map((it) => it.name));
  const foreign = [...state.settings.keys()].filter((name) => !known.has(name));
  const broken = current.broken?.map((it) =>
    element("li", {}, nameOf(it), ": ", sentence(current, it.words), docOf(it.doc)),
  );
  return [
    current.clash &&
      notice(
        "clash",
        element("strong", {}, "This case cannot happen. "),
        current.clash.length > 1 ? "These settings contradict each other: " : "No record can have this setting: ",
        current.clash.map((it) => undo(it.name, fullLabel(it))),
      ),
    broken &&
      notice(
        "broken",
        element("strong", {}, "This case contradicts what the policy assumes about the data. "),
        "The answers are what the rules would say all the same, with nothing assumed.",
        element("ul", {}, broken),
      ),
    foreign.length > 0 &&
      notice(
        "foreign",
        `Only the rules ${state.isOld ? "after" : "before"} the change ask about some of the settings: `,
        foreign.map((name) => undo(name, name)),
      ),
  ];
}

/**
 * The terms on which the answers hold.
 * @param {Case} current
 */
function drawTerms(current) {
  const { assumptions, distrustsAssumptions, recurs } = current.model;
  const items = assumptions.map((it) =>
    element("p", { class: "words" }, nameOf(it), ": ", sentence(current, it.words), docOf(it.doc)),
  );
  fill(
    part("terms"),
    items.length > 0 && folding("assumed", false, [`What is assumed about the data (${items.length})`], () => items),
    distrustsAssumptions &&
      element("p", {}, "No assumption is relied on: they cannot all hold, or leave no room for an anonymous visitor."),
    element(
      "p",
      {},
      "Allowed and denied hold whatever the unknown conditions are. Open means that both can still happen. ",
      "A real check that fails is never allowed.",
      recurs && " Nor is one that, through a loop in the data, rests on its own negation.",
    ),
  );
}
