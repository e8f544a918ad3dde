// @ts-check
// The state of the page, and how the part of its address after `#` holds it.

const GROUPINGS = { answer: "by answer", first: "by first word", last: "by last word", none: "not at all" };

/**
 * @typedef {object} State
 * @property {boolean} showsChanges
 * @property {boolean} isOld Whether the old snapshot is explored.
 * @property {string} policy
 * @property {string} ability The one that is picked, if any.
 * @property {Settings} settings
 * @property {string} find
 * @property {keyof GROUPINGS} group
 */

/**
 * The policy of that name in the new snapshot and in the old, as far as they have it.
 * @param {Data} data
 * @param {string} name
 */
function namesakes(data, name) {
  return [data.new, data.old].map((version) => version?.policies.find((policy) => policy.name === name));
}

/** @param {Data} data */
function fingerprintOf(data) {
  return data.new.fingerprint + (data.old?.fingerprint ?? "");
}

/**
 * @param {Data} data
 * @param {State} state
 */
function addressOf(data, state) {
  const fields = new URLSearchParams({ policy: state.policy });
  if (state.showsChanges) fields.set("view", "changes");
  if (state.isOld) fields.set("version", "old");
  if (state.ability) fields.set("ability", state.ability);
  state.settings.forEach((value, name) => fields.append(value ? "yes" : "no", name));
  if (state.find) fields.set("find", state.find);
  if (state.group !== "answer") fields.set("group", state.group);
  fields.set("of", fingerprintOf(data));
  return `#${fields}`;
}

/**
 * The state that an address holds, and a sentence for each part of it that cannot be used.
 * @param {Data} data
 * @param {string} address
 */
function stateOf(data, address) {
  const fields = new URLSearchParams(address.replace(/^#/, ""));
  /** @type {string[]} */
  const faults = [];
  const fingerprint = fields.get("of");
  if (fingerprint !== null && fingerprint !== fingerprintOf(data)) {
    faults.push("It was made for another version of the policies, so its sender may have seen other answers.");
  }

  const policies = [...data.new.policies, ...(data.old?.policies ?? [])];
  const named = policies.find((it) => it.name === fields.get("policy"));
  const isLost = fields.has("policy") && !named;
  if (isLost) faults.push(`There is no policy “${fields.get("policy")}”, so none of its settings were used.`);
  const policy = (named ?? policies.find((it) => it.model?.own && !it.isBase) ?? policies[0])?.name ?? "";
  const [now, before] = namesakes(data, policy);
  const models = [now, before].flatMap((it) => it?.model ?? []);

  /** @type {State} */
  const state = {
    showsChanges: Boolean(data.changes) && [...fields].length === 0,
    isOld: Boolean(before && !now),
    policy,
    ability: "",
    settings: new Map(),
    find: "",
    group: "answer",
  };
  for (const [key, value] of fields) {
    if (key === "of" || (key === "policy" && value === fields.get(key))) continue;
    if (isLost && ["yes", "no", "ability"].includes(key)) continue;
    if (key === "yes" || key === "no") {
      if (!models.some((model) => model.controls.some((it) => it.name === value))) {
        faults.push(`${policy} has no condition “${value}”, so that was left out.`);
      } else if (fields.getAll(key === "yes" ? "no" : "yes").includes(value)) {
        faults.push(`It sets “${value}” to both yes and no, so that is unknown.`);
      } else {
        state.settings.set(value, key === "yes");
      }
    } else if (key === "ability") {
      if (models.some((model) => model.abilities.slice(0, model.own).some((it) => it.name === value)))
        state.ability = value;
      else faults.push(`${policy} has no ability “${value}”.`);
    } else if (key === "view" && value === "changes" && data.changes) {
      state.showsChanges = true;
    } else if (key === "version" && value === "old" && before) {
      state.isOld = true;
    } else if (key === "find") {
      state.find = value;
    } else if (key === "group" && Object.keys(GROUPINGS).includes(value)) {
      state.group = /** @type {keyof GROUPINGS} */ (value);
    } else {
      faults.push(`“${key}=${value}” means nothing on this page, so that was left out.`);
    }
  }
  return { state, faults: [...new Set(faults)] };
}
