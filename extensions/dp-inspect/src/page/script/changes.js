// @ts-check
// The diff between two snapshots.

const OUTCOMES = {
  same: "Nobody gains or loses access.",
  narrower: "Access is narrower, and nobody gains any.",
  unknown: "It is not known whether anybody gains access.",
  wider: "Access is wider.",
};

const CHANGES = {
  wider: "Wider",
  narrower: "Narrower",
  both: "Wider and narrower",
  new: "New",
  gone: "Gone",
  unknown: "Not known",
};

/**
 * @param {Data} data
 * @param {Changes} changes
 * @param {State} state
 */
function drawChanges(data, changes, state) {
  fill(part("outcome"), OUTCOMES[changes.outcome]);
  fill(part("change-counts"), `Abilities: ${changes.abilities.length} changed or in doubt, ${changes.same} the same.`);
  const shown = changes.abilities.filter((it) => matches(field("find-change").value, it.policy, it.ability));
  part("find-change").hidden = changes.abilities.length === 0;
  const policies = grouped(shown, (it) => it.policy).map(([policy, abilities]) =>
    element(
      "section",
      {},
      element("h3", {}, policy),
      abilities.map((it) => changeCard(data, state, it)),
    ),
  );
  fill(
    part("change-list"),
    policies,
    changes.abilities.length > 0 && !shown.length && element("p", { class: "empty" }, "No changed ability matches."),
    changes.assumptions.length > 0 && [element("h3", {}, "Changed assumptions"), ...changes.assumptions.map(causeOf)],
    changes.notes.length > 0 && [element("h3", {}, "Notes"), ...changes.notes.map((note) => element("p", {}, note))],
  );
}

/**
 * @param {Data} data
 * @param {State} state
 * @param {Changed} changed
 */
function changeCard(data, state, changed) {
  const { policy, ability, change, gained, lost, doubts } = changed;
  const isOld = change === "gone";
  /** @param {ChangedCase} found */
  const row = ({ terms, settings }) => {
    const words = terms.flatMap((term, index) => [index > 0 && " and ", element("span", { class: "term" }, term)]);
    const target = { ...state, showsChanges: false, isOld, policy, ability, find: "", settings: new Map(settings) };
    const link =
      settings && namesakes(data, policy)[isOld ? 1 : 0]?.model
        ? element("a", { href: addressOf(data, target) }, "Try this case")
        : element("span", { class: "why" }, "Names something that cannot be set");
    return element("li", {}, element("span", { class: "words" }, words.length ? words : "always"), link);
  };
  /**
   * @param {string} kind
   * @param {string} title
   * @param {ChangedCases | null} found
   */
  const section = (kind, title, found) =>
    found &&
    element(
      "section",
      { class: kind },
      element("h4", {}, title, found.cases.length > 1 ? " in each of these cases" : " when"),
      element("ul", {}, found.cases.map(row)),
      !found.isComplete && element("p", { class: "why" }, "There are more cases than can be listed."),
      found.causes.map(causeOf),
    );
  const isIdle = !gained && !lost && !doubts.length;
  return element(
    "article",
    { "data-change": `${policy}::${ability}` },
    element(
      "div",
      { class: "line" },
      element("strong", {}, ability),
      badge(gained ? "open" : "untold", CHANGES[change]),
    ),
    section("gained", change === "new" ? "Allowed" : "Now also allowed", gained),
    section("lost", isOld ? "Was allowed" : "No longer allowed", lost),
    isIdle && element("p", { class: "why" }, isOld ? "It was never allowed." : "It is never allowed."),
    doubts.map((doubt) =>
      element("p", { class: "why" }, `${gained || lost ? "More" : "It"} may have changed: ${doubt}.`),
    ),
  );
}

/** @param {Cause} cause */
function causeOf({ name, doc, before, now }) {
  const what = before === null ? " was added." : now === null ? " was removed." : " changed.";
  const texts = [
    ["Before", before],
    ["After", now],
  ].flatMap(([title, text]) => (text === null ? [] : [element("dt", {}, title), element("dd", {}, text)]));
  return element(
    "div",
    { class: "cause" },
    element("span", { class: "name" }, name),
    what,
    docOf(doc),
    element("dl", {}, texts),
  );
}
