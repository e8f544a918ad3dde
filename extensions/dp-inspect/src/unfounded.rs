//! Questions that could get a yes only if one of them had got it before. A loop adds nothing, so they never do.
//!
//! That is how an anonymous visitor is shown to be in no group, however deep the groups are nested.

use std::collections::BTreeSet;

use crate::circuit::{Values, Wire};
use crate::sample::Sample;

pub(crate) struct Unfounded {
    questions: BTreeSet<usize>,
    /// What follows if they all get a no.
    values: Values,
}

impl Unfounded {
    /// Starts from every `any`, and takes out each that may find a subject even so. `shared` is known to be true.
    pub fn of(sample: &Sample<'_>, shared: &[Wire]) -> Self {
        // In a loop an `all` fails for want of a reason to hold, so the search for a failing subject needs none.
        let is_any = |&question: &usize| sample.structure.graph.questions[question].value;
        let answers = || sample.rests.iter().flat_map(|rest| &rest.answers);
        let mut questions = BTreeSet::from_iter(answers().map(|(&question, _)| question).filter(is_any));
        loop {
            let mut values = sample.circuit.unknown();
            let noes = answers().filter(|(question, _)| questions.contains(question)).map(|(_, &answer)| !answer);
            shared.iter().copied().chain(noes).for_each(|input| values.set(input.gate, Some(!input.negated)));
            sample.circuit.evaluate(0..sample.circuit.len(), &mut values);

            let before = questions.len();
            questions.retain(|&question| values.get(sample.sought(question)) == Some(false));
            if questions.len() == before {
                return Self { questions, values };
            }
        }
    }

    pub fn has(&self, question: usize) -> bool {
        self.questions.contains(&question)
    }

    /// Those of the shared wires that make the question unfounded.
    pub fn reasons(&self, sample: &Sample<'_>, question: usize) -> Vec<Wire> {
        let (mut seen, mut pending, mut reasons) = (BTreeSet::from([question]), vec![question], BTreeSet::new());
        while let Some(question) = pending.pop() {
            let missing = [!sample.sought(question)];
            let cost = |input: Wire| usize::from(!sample.rest_inputs.contains_key(&input.gate));
            for input in sample.circuit.reasons(&missing, &self.values, &sample.circuit.cone(&missing), cost) {
                match sample.rest_inputs.get(&input.gate) {
                    Some(&(_, inner)) => pending.extend(inner.filter(|&inner| seen.insert(inner))),
                    None => reasons.extend([input]),
                }
            }
        }
        Vec::from_iter(reasons)
    }
}
