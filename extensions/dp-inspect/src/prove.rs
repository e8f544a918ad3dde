//! Proving invariants.

use std::fmt;

use dp_core::Rule;
use dp_core::table::RuleKind;

use crate::case::Case;
use crate::tables::full_name;
use crate::{Error, Inspector};

/// What was proved, and on what terms.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Proof {
    /// The invariants of the policy and its bases.
    pub invariants: Vec<&'static Rule>,
    /// What was taken for granted.
    pub assumptions: Vec<&'static Rule>,
    /// `None` if no delegate recurs. Otherwise the proof covers only data within this depth, and so no loop.
    pub depth: Option<usize>,
}

/// A case in which an invariant is false.
#[derive(Debug, Clone)]
pub struct Counterexample {
    invariant: &'static Rule,
    file: &'static str,
    case: Case,
}

impl Counterexample {
    /// The invariant.
    #[must_use]
    pub fn invariant(&self) -> &'static Rule {
        self.invariant
    }

    /// Values that make it false, whatever the others are. A name is `anonymous`, a condition, or a delegate,
    /// which is true if it is present. Those of a delegate's policy have its path in front, as in `project.archived`.
    pub fn values(&self) -> impl Iterator<Item = (&str, bool)> {
        self.case.values.iter().map(|(name, value)| (name.as_str(), *value))
    }
}

impl Inspector {
    /// Proves each `#[invariant]` of the policy and its bases, for every combination of conditions that the
    /// `#[assumption]`s leave.
    ///
    /// See the [crate's documentation](crate) for an example.
    ///
    /// # Errors
    /// [`Error::Refuted`], with a counterexample for each invariant that is false. Also if there is no invariant,
    /// if the assumptions cannot hold, or if a proof is too hard.
    pub fn prove(&self) -> Result<Proof, Error> {
        let mut assumed = self.assumed()?;
        let (mut invariants, mut counterexamples) = (Vec::new(), Vec::new());
        for statement in self.model.rules.iter().filter(|it| it.subject == 0 && it.rule.kind == RuleKind::Invariant) {
            let invariant = statement.rule;
            invariants.push(invariant);
            if let Some(values) = assumed.find(&[!self.wires[statement.node]], || full_name(invariant))? {
                let file = self.model.subjects[0].tables[self.level(0, invariant)].file;
                let case = self.case(&assumed, &[], statement.node, false, values);
                counterexamples.push(Counterexample { invariant, file, case });
            }
        }
        if invariants.is_empty() {
            Err(Error::NoInvariants(self.table().name))
        } else if counterexamples.is_empty() {
            Ok(Proof { invariants, assumptions: assumed.rules, depth: self.depth })
        } else {
            Err(Error::Refuted(counterexamples))
        }
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = |rules: &[&Rule]| Vec::from_iter(rules.iter().map(|rule| full_name(rule))).join(", ");
        write!(f, "proved {}", names(&self.invariants))?;
        if !self.assumptions.is_empty() {
            write!(f, "; assuming {}", names(&self.assumptions))?;
        }
        self.depth.map_or(Ok(()), |depth| write!(f, "; for delegates that recur to depth {depth}"))
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { invariant, file, case } = self;
        write!(f, "{file}:{}: {} does not hold", invariant.line, full_name(invariant))?;
        invariant.doc.lines().next().map_or(Ok(()), |summary| write!(f, " ({summary})"))?;
        write!(f, "\n{case}")
    }
}
