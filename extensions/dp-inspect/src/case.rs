//! One case in which a claim fails, made small and put in the author's names.

use std::collections::{BTreeMap, HashSet};
use std::fmt;

use dp_core::logic::{Applied, Model, Node};
use dp_core::table::Effect;

use crate::Error;
use crate::circuit::{Circuit, Values, Wire};
use crate::sample::Sample;
use crate::search::Search;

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

impl Search<'_> {
    /// A small case among the particular subjects in which the assumptions hold, the `given` wires do, and the node
    /// has the value `found`.
    pub fn case(&mut self, model: &Model, given: &[Wire], node: usize, found: bool) -> Result<Option<Case>, Error> {
        let outcome = self.sample.records[0].wires[&node].is(found);
        let wires = [given, &[outcome]].concat();
        let Some(mut values) = self.find_alone(&wires, &|| "a case".to_owned())? else { return Ok(None) };
        let (sample, circuit) = (&self.sample, &self.sample.circuit);
        change_inputs(circuit, &[sample.facts(0), sample.no_others(), wires].concat(), &mut values, Some(false));

        let mut needed = circuit.unknown();
        circuit
            .cone(&[outcome])
            .into_iter()
            .for_each(|gate| needed.set(gate, values.get(Wire { gate, negated: false })));
        change_inputs(circuit, &[outcome], &mut needed, None);
        circuit.evaluate(0..circuit.len(), &mut needed);

        // What sees no subject has several names, and one that leads through a subject which is there misleads least.
        let mut inputs = Vec::from_iter(sample.inputs(model).into_iter().enumerate());
        if sample.particular().len() > 1 {
            inputs.sort_by_key(|(_, input)| needed.get(input.owner) != Some(true));
        }
        let mut named = HashSet::new();
        inputs.retain(|(_, input)| named.insert(input.wire));
        inputs.sort_by_key(|&(position, _)| position);
        let values = inputs.into_iter().filter_map(|(_, input)| {
            let value = needed.get(input.wire)?;
            Some((input.bare_name.filter(|_| !value).unwrap_or(input.name), value))
        });
        Ok(Some(Case { values: values.collect(), rules: sample.settled_rules(model, node, &needed) }))
    }
}

impl Sample<'_> {
    fn settled_rules(&self, model: &Model, root: usize, values: &Values) -> Vec<String> {
        let (mut settled, mut tops) = (Vec::new(), BTreeMap::from([(0, vec![root])]));
        while let Some((index, nodes)) = tops.pop_first() {
            let record = &self.records[index];
            for node in self.structure.graph.below(nodes) {
                match (&model.nodes[node], values.get(record.wires[&node])) {
                    (&Node::Related(question), _) => {
                        let asked = model.questions[question];
                        let known = record.relatives[&asked.relation].known.iter();
                        known.for_each(|&(relative, _)| tops.entry(relative).or_default().push(asked.node));
                    }
                    (&Node::Effect(effect, _), Some(value)) => {
                        let applied = &model.effects[effect];
                        // Of related subjects, only those that the case names.
                        let present = values.get(record.paths[&applied.subject].present);
                        if present == Some(true) || index == 0 && present.is_none() {
                            settled.push((index, applied, value));
                        }
                    }
                    _ => {}
                }
            }
        }
        settled.sort_by_key(|&(record, it, value)| {
            (!value, record, it.subject, it.ability, it.effect == Effect::Prevent, it.rule.line)
        });
        settled.into_iter().map(|(record, applied, value)| self.rule_line(record, applied, value)).collect()
    }

    /// The same form as in an `Explanation`.
    fn rule_line(
        &self,
        record: usize,
        &Applied { rule, subject, effect, ability, .. }: &Applied,
        value: bool,
    ) -> String {
        let effect = if effect == Effect::Enable { "enable" } else { "prevent" };
        let path = format!("{}{}", self.records[record].prefix, self.structure.layout.prefixes[subject]);
        let summary = rule.doc.lines().next().map(|summary| format!("  // {summary}")).unwrap_or_default();
        format!("{value:<8}{effect} {ability}: {path}{} = {}{summary}", rule.name, rule.text)
    }
}

/// Gives each input the value `wanted`, if all the wires still hold with it.
fn change_inputs(circuit: &Circuit, wires: &[Wire], values: &mut Values, wanted: Option<bool>) {
    let cone = circuit.cone(wires);
    let inputs = cone.iter().copied().filter(|&gate| circuit.parts(gate).is_none());
    let inputs = inputs.map(|gate| (gate, values.get(Wire { gate, negated: false })));
    let inputs = Vec::from_iter(inputs.filter(|&(_, value)| value != wanted));
    // Links come first, and an absent subject makes all its conditions needless.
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
