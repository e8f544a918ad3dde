//! One case in which a claim fails, made small and put in the author's names.

use std::collections::HashSet;
use std::fmt;

use dp_core::logic::{Applied, Node};
use dp_core::table::Effect;

use crate::Inspector;
use crate::assume::Assumed;
use crate::circuit::{Circuit, Values, Wire};

/// Shrinking stops after this many gates have been evaluated. The case is then larger, but as true.
const SHRINKING_WORK: usize = 20_000_000;
const SHOWN_RULES: usize = 20;

/// Values that settle a claim, and what the rules make of them.
#[derive(Debug, Clone)]
pub(crate) struct Case {
    pub values: Vec<(String, bool)>,
    /// A line for each rule that the values settle, those that hold first.
    rules: Vec<String>,
}

impl Inspector {
    /// Shrinks `values`, in which the assumptions hold, the `given` wires do, and the node has the value `found`.
    pub(crate) fn case(&self, assumed: &Assumed, given: &[Wire], node: usize, found: bool, mut values: Values) -> Case {
        let (circuit, outcome) = (&assumed.circuit, self.wires[node].is(found));
        change_inputs(circuit, &[&assumed.wires, given, &[outcome]].concat(), &mut values, Some(false));

        let mut needed = circuit.unknown();
        circuit
            .cone(&[outcome])
            .into_iter()
            .for_each(|gate| needed.set(gate, values.get(Wire { gate, negated: false })));
        change_inputs(circuit, &[outcome], &mut needed, None);
        circuit.evaluate(0..circuit.len(), &mut needed);

        let mut named = HashSet::new();
        let inputs = self.inputs().filter(|input| named.insert(input.wire));
        let values = inputs.filter_map(|input| Some((input.name, needed.get(input.wire)?))).collect();
        Case { values, rules: self.settled_rules(node, &needed) }
    }

    fn settled_rules(&self, root: usize, values: &Values) -> Vec<String> {
        let mut settled = Vec::new();
        for ((node, &wire), is_below) in self.model.nodes.iter().zip(&self.wires).zip(self.below([root])) {
            let (&Node::Effect(effect, _), Some(value), true) = (node, values.get(wire), is_below) else { continue };
            let applied = &self.model.effects[effect];
            if values.get(self.paths[applied.subject].present) != Some(false) {
                settled.push((applied, value));
            }
        }
        settled.sort_by_key(|(it, value)| (!value, it.subject, it.ability, it.effect == Effect::Prevent, it.rule.line));
        settled.into_iter().map(|(applied, value)| self.rule_line(applied, value)).collect()
    }

    /// The same form as in an `Explanation`.
    fn rule_line(&self, &Applied { rule, subject, effect, ability, .. }: &Applied, value: bool) -> String {
        let effect = if effect == Effect::Enable { "enable" } else { "prevent" };
        let summary = rule.doc.lines().next().map(|summary| format!("  // {summary}")).unwrap_or_default();
        format!("{value:<8}{effect} {ability}: {}{} = {}{summary}", self.paths[subject].prefix, rule.name, rule.text)
    }
}

/// Gives each input the value `wanted`, if all the wires still hold with it.
fn change_inputs(circuit: &Circuit, wires: &[Wire], values: &mut Values, wanted: Option<bool>) {
    let cone = circuit.cone(wires);
    let inputs = cone.iter().copied().filter(|&gate| circuit.parts(gate).is_none());
    let inputs = inputs.map(|gate| (gate, values.get(Wire { gate, negated: false })));
    let inputs = Vec::from_iter(inputs.filter(|&(_, value)| value != wanted));
    // Delegates come first, and an absent one makes all its conditions needless.
    for (gate, before) in inputs.into_iter().rev().take(SHRINKING_WORK / cone.len().max(1)) {
        values.set(gate, wanted);
        circuit.evaluate(cone.iter().copied(), values);
        if !values.hold(wires) {
            values.set(gate, before);
        }
    }
    circuit.evaluate(cone, values);
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let literals = |wanted: bool, sign: &'static str| {
            self.values.iter().filter(move |(_, value)| *value == wanted).map(move |(name, _)| format!("{sign}{name}"))
        };
        match Vec::from_iter(literals(true, "").chain(literals(false, "!"))).join(" & ") {
            case if case.is_empty() => f.write_str("when: always"),
            case => write!(f, "when: {case}"),
        }?;
        if !self.rules.is_empty() {
            f.write_str("\nrules:")?;
        }
        self.rules.iter().take(SHOWN_RULES).try_for_each(|line| write!(f, "\n  {line}"))?;
        match self.rules.len().saturating_sub(SHOWN_RULES) {
            0 => Ok(()),
            more => write!(f, "\n  and {more} more"),
        }
    }
}
