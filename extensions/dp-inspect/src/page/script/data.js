// @ts-check
// The types of what the page is given. `data.rs` says what each field means.

/**
 * @typedef {number} Wire Twice a gate's number, and one more if it is negated.
 * @typedef {{ new: Version, old: Version | null, changes: Changes | null }} Data
 * @typedef {{ fingerprint: string, policies: Policy[] }} Version
 * @typedef {{ name: string, doc: string, isBase: boolean, model: Model | null, refusal: string | null }} Policy
 *
 * @typedef {object} Model
 * @property {(Wire[] | null)[]} gates
 * @property {Wire} facts
 * @property {Wire} finite
 * @property {boolean} recurs
 * @property {boolean} distrustsAssumptions
 * @property {Control[]} controls
 * @property {Ability[]} abilities
 * @property {number} own
 * @property {Rule[]} rules
 * @property {(Rule & { wire: Wire })[]} assumptions
 *
 * @typedef {{ name: string, label: string, path: string | null, doc: string, wire: Wire, read: Wire }} Control
 * @typedef {{ rule: number, wire: Wire | null, grant: Word | null }} Effect
 * @typedef {string | { text: string, wire: Wire | null }} Word
 *
 * @typedef {object} Ability
 * @property {string} name
 * @property {string} owner
 * @property {string[]} arguments
 * @property {Wire | null} wire
 * @property {Effect[]} ways
 * @property {Effect[]} blocks
 *
 * @typedef {object} Rule
 * @property {string} name
 * @property {string} owner
 * @property {string} doc
 * @property {Wire | null} wire
 * @property {Word[]} words
 * @property {number[]} rules
 * @property {number[]} abilities
 *
 * @typedef {object} Changes
 * @property {"same" | "narrower" | "unknown" | "wider"} outcome
 * @property {number} same
 * @property {Changed[]} abilities
 * @property {Cause[]} assumptions
 * @property {string[]} notes
 *
 * @typedef {object} Changed
 * @property {string} policy
 * @property {string} ability
 * @property {"wider" | "narrower" | "both" | "new" | "gone" | "unknown"} change
 * @property {ChangedCases | null} gained
 * @property {ChangedCases | null} lost
 * @property {string[]} doubts
 *
 * @typedef {{ cases: ChangedCase[], isComplete: boolean, causes: Cause[] }} ChangedCases
 * @typedef {{ terms: string[], settings: [string, boolean][] | null }} ChangedCase
 * @typedef {{ name: string, doc: string, before: string | null, now: string | null }} Cause
 */
