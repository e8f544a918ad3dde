// @ts-check
// The ability that is picked: the ways to get it, and what blocks it.

/** @type {Record<Truth, string>} */
const APPLIES = { yes: "applies", no: "does not apply", open: "may apply", untold: "could not tell" };

/** @param {View} view */
function drawDetail(view) {
  const current = view.case;
  const ability = current.abilities.find((it) => it.name === view.state.ability);
  if (!ability) {
    const isMissing = view.state.ability && !current.clash;
    const text = isMissing
      ? `This version has no ability “${view.state.ability}”.`
      : "Pick an ability to see the ways to get it, and what blocks it.";
    fill(part("detail"), element("p", { class: "empty" }, text));
    return;
  }
  const passed = listed(ability.arguments.map((name) => element("span", { class: "name" }, name)));
  fill(
    part("detail"),
    element(
      "div",
      { class: "line" },
      element("h2", {}, ability.name),
      badge(current.truth(ability.wire)),
      button({ id: "close", class: "quiet" }, () => closeDetail(view), "Close"),
    ),
    element("p", { class: "why" }, decision(current, ability)),
    passed.length > 0 &&
      element("p", { class: "why" }, "This is for a check that passes ", passed, ". Any other is denied."),
    effectsOf(current, ability, `detail:${ability.name}`),
  );
}

/** @param {View} view */
function closeDetail({ state, update }) {
  const id = `ability:${state.ability}`;
  update({ ability: "" });
  (document.getElementById(id) ?? part("find")).focus();
}

/**
 * @param {Case} current
 * @param {Ability} ability
 * @param {string} place Tells its sections from those of the same ability elsewhere.
 */
function effectsOf(current, ability, place) {
  /** @type {[string, string, Effect[], string][]} */
  const kinds = [
    ["ways", "Ways to get it: any one will do", ability.ways, "No rule allows it."],
    ["blocks", "What blocks it: any one wins", ability.blocks, "No rule blocks it."],
  ];
  return kinds.map(([kind, title, effects, none]) => {
    const cards = effects.map(({ rule, wire, grant }) => {
      const truth = wire !== null && current.truth(wire);
      const heading = [
        nameOf(current.model.rules[rule]),
        truth && element("span", { class: "status" }, APPLIES[truth]),
      ];
      const body = ruleBody(current, current.model.rules[rule], `${place}/${kind}${rule}`, grant);
      return element("div", { class: `rule ${truth || ""}` }, element("div", { class: "line" }, heading), body);
    });
    return element(
      "section",
      { class: kind },
      element("h3", {}, title),
      cards,
      !cards.length && element("p", { class: "why" }, none),
    );
  });
}

/**
 * Its doc comment and its words, then a section for each rule and ability that it names.
 * @param {Case} current
 * @param {Rule} rule
 * @param {string} place
 * @param {Word | null} grant
 * @returns {Child[]}
 */
function ruleBody(current, rule, place, grant) {
  const words = grant ? [grant, " and (", ...rule.words, ")"] : rule.words;
  const rules = rule.rules.map((index) => {
    const [named, id] = [current.model.rules[index], `${place}/r${index}`];
    return folding(id, false, ["What ", nameOf(named), " means"], () => ruleBody(current, named, id, null));
  });
  const abilities = rule.abilities.map((index) => {
    const [named, id] = [current.model.abilities[index], `${place}/a${index}`];
    return folding(id, false, ["The rules for ", nameOf(named)], () => effectsOf(current, named, id));
  });
  return [docOf(rule.doc), element("p", { class: "words" }, "when ", sentence(current, words)), ...rules, ...abilities];
}

/**
 * @param {Case} current
 * @param {Word[]} words
 */
function sentence(current, words) {
  return words.map((word) => {
    if (typeof word === "string") return word;
    const truth = current.truth(word.wire);
    const sign = truth === "yes" ? "✓" : truth === "no" ? "✗" : "";
    const label = truth === "yes" ? "true:" : "false:";
    return element(
      "span",
      { class: `term ${truth}` },
      sign && element("span", { role: "img", "aria-label": label }, `${sign} `),
      word.text,
    );
  });
}
