// @ts-check
// Holds the state, draws the page when that changes, and keeps the address in step.

class Explorer {
  /** @param {Data} data */
  constructor(data) {
    this.data = data;
    const { state, faults } = stateOf(data, location.hash);
    this.state = state;
    this.faults = faults;
    /** @type {View | null} */
    this.view = null;
  }

  start() {
    const names = [this.data.new, this.data.old].flatMap((it) => it?.policies ?? []).map((it) => it.name);
    fill(
      part("policy"),
      [...new Set(names)].sort().map((name) => element("option", { value: name }, name)),
    );
    fill(
      part("group"),
      Object.entries(GROUPINGS).map(([value, text]) => element("option", { value }, `Group ${text}`)),
    );

    /** @type {[string, string, () => void][]} */
    const actions = [
      ["policy", "change", () => this.pickPolicy(field("policy").value)],
      ["version", "change", () => this.update({ isOld: field("version").value === "old" })],
      ["group", "change", () => this.update({ group: /** @type {keyof GROUPINGS} */ (field("group").value) })],
      ["find", "input", () => this.update({ find: field("find").value })],
      ["find-condition", "input", () => this.draw()],
      ["find-change", "input", () => this.draw()],
      ["only-picked", "change", () => this.draw()],
      ["reset", "click", () => this.update({ settings: new Map() })],
      ["show-explorer", "click", () => this.update({ showsChanges: false })],
      ["show-changes", "click", () => this.update({ showsChanges: true })],
      ["to-conditions", "click", () => goTo("conditions")],
      ["to-abilities", "click", () => goTo("abilities")],
    ];
    actions.forEach(([id, type, action]) => part(id).addEventListener(type, action));
    part("list").addEventListener("keydown", moveInList);
    part("find").addEventListener("keydown", (event) => event.key === "ArrowDown" && moveInList(event));
    addEventListener("keydown", (event) => this.takeShortcut(event));
    addEventListener("hashchange", () => this.follow());
    this.draw();
  }

  follow() {
    const wasOnChanges = this.state.showsChanges;
    ({ state: this.state, faults: this.faults } = stateOf(this.data, location.hash));
    this.draw();
    if (wasOnChanges && !this.state.showsChanges) goTo("detail");
  }

  /** @param {string} policy */
  pickPolicy(policy) {
    const [now, before] = namesakes(this.data, policy);
    const isOld = Boolean(before) && (this.state.isOld || !now);
    field("find-condition").value = "";
    this.update({ policy, isOld, ability: "", find: "", settings: new Map() });
  }

  /** @param {KeyboardEvent} event */
  takeShortcut(event) {
    const isTyping = event.target instanceof HTMLInputElement && event.target.type === "search";
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "/") {
      event.preventDefault();
      part(this.state.showsChanges ? "find-change" : "find").focus();
    } else if (event.key === "Escape" && this.view && this.state.ability) {
      closeDetail(this.view);
    }
  }

  /** @param {Partial<State>} change */
  update(change) {
    this.state = { ...this.state, ...change };
    this.faults = [];
    this.draw();
    const address = addressOf(this.data, this.state);
    // The Back button leads from the explorer to the changes, and not through each setting.
    if ("showsChanges" in change) history.pushState(null, "", address);
    else history.replaceState(null, "", address);
  }

  draw() {
    const focused = document.activeElement?.id;
    // If drawing fails, no answer to an earlier case may stay in sight.
    try {
      this.drawParts();
    } catch (error) {
      part("explorer").hidden = true;
      fill(part("notices"), notice("failure", `The page failed, and has no answers: ${error}`));
      throw error;
    }
    if (focused && document.activeElement?.id !== focused)
      document.getElementById(focused)?.focus({ preventScroll: true });
  }

  drawParts() {
    const { data, state } = this;
    const versions = namesakes(data, state.policy);
    const policy = versions[state.isOld ? 1 : 0];
    const model = state.showsChanges ? null : policy?.model;
    this.drawHeader(versions.every(Boolean));
    fill(part("policy-doc"), docOf(policy?.doc ?? ""));
    part("explorer").hidden = part("bar").hidden = !model;
    part("changes").hidden = !state.showsChanges;

    const earlier = this.view?.case;
    const isSame = earlier && earlier.model === model && earlier.settings === state.settings;
    const current = model && (isSame ? earlier : new Case(model, state.settings));
    current?.refill();
    this.view = current ? { data, state, case: current, update: (change) => this.update(change) } : null;
    const refusal = policy ? `There are no answers for ${policy.name} (${policy.refusal}).` : "There are no policies.";
    const notices = this.view ? caseNotices(this.view) : [!state.showsChanges && notice("refusal", refusal)];
    fill(part("notices"), linkNotice(this.faults), notices);
    if (this.view) {
      drawAbilities(this.view);
      drawDetail(this.view);
      drawConditions(this.view);
      drawTerms(this.view.case);
    } else if (state.showsChanges && data.changes) {
      drawChanges(data, data.changes, state);
    }
  }

  /** @param {boolean} isInBoth */
  drawHeader(isInBoth) {
    const { data, state } = this;
    document.title = `${state.showsChanges ? "What changed" : state.policy} · Who may do what`;
    part("views").hidden = part("version-label").hidden = !data.changes;
    part("pickers").hidden = state.showsChanges;
    part("show-explorer").setAttribute("aria-pressed", String(!state.showsChanges));
    part("show-changes").setAttribute("aria-pressed", String(state.showsChanges));
    field("version").disabled = !isInBoth;
    const values = { policy: state.policy, version: state.isOld ? "old" : "new", group: state.group, find: state.find };
    for (const [id, value] of Object.entries(values)) if (field(id).value !== value) field(id).value = value;
  }
}

new Explorer(JSON.parse(part("data").textContent ?? "")).start();
