// @ts-check
// The list of what the reader can set.

/** @type {[string, boolean | undefined][]} */
const CHOICES = [
  ["yes", true],
  ["no", false],
  ["unknown", undefined],
];

/** @param {Control} control */
function fullLabel({ path, label }) {
  return path ? `${path} › ${label}` : label;
}

/**
 * @param {View} view
 * @param {string} name
 * @param {boolean | undefined} value
 */
function setControl({ state, update }, name, value) {
  const settings = new Map(state.settings);
  if (value === undefined) settings.delete(name);
  else settings.set(name, value);
  update({ settings });
}

/** @param {View} view */
function drawConditions(view) {
  const {
    state,
    case: { model },
  } = view;
  const picked = model.abilities.slice(0, model.own).find((it) => it.name === state.ability);
  const isNarrowed = picked && /** @type {HTMLInputElement} */ (part("only-picked")).checked;
  const controls = isNarrowed ? view.case.controlsBehind(picked.wire, false) : model.controls;
  const shown = controls.filter((it) => matches(field("find-condition").value, fullLabel(it), it.name, it.doc));
  part("only-picked-label").hidden = !picked;
  fill(part("only-picked-name"), state.ability);

  /** @param {Control} control */
  const heading = ({ path }) => (path === null ? "Whatever the record" : path ? `Its ${path}` : "This record");
  const groups = grouped(shown, heading).map(([title, group]) =>
    element(
      "section",
      {},
      element("h3", {}, title),
      group.map((control) => controlRow(view, control)),
    ),
  );
  fill(part("controls"), groups, !shown.length && element("p", { class: "empty" }, "No condition matches."));
}

/**
 * @param {View} view
 * @param {Control} control
 */
function controlRow(view, control) {
  const value = view.state.settings.get(control.name);
  const implied = value === undefined && view.case.truth(control.wire);
  const choices = CHOICES.map(([text, choice]) => {
    const id = `${text}:${control.name}`;
    const input = element("input", { type: "radio", id, name: control.name, checked: choice === value });
    input.addEventListener("change", () => setControl(view, control.name, choice));
    const look = choice === value ? "chosen" : implied === text ? "implied" : "";
    return element("label", { class: `${text} ${look}` }, input, text);
  });
  return element(
    "div",
    { class: "control", role: "radiogroup", "aria-label": fullLabel(control), "data-control": control.name },
    element(
      "div",
      {},
      element("span", { class: "name" }, control.label),
      docOf(control.doc),
      (implied === "yes" || implied === "no") && element("span", { class: "hint" }, `Can only be ${implied} here.`),
    ),
    element("div", { class: "choices" }, choices),
  );
}
