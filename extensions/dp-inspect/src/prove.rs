//! Proving invariants.

use std::fmt;

use dp_core::Rule;
use dp_core::logic::Statement;
use dp_core::table::RuleKind;

use crate::assume::distinct_rules;
use crate::case::Case;
use crate::inspector::level;
use crate::sample::Terms;
use crate::search::Search;
use crate::shape::Shape;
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
    /// `None` if the proof holds at any depth, and for data with loops. Otherwise it covers only data within this
    /// depth, and so no loop. A policy without relations has a depth whenever one of its delegates recurs.
    pub depth: Option<usize>,
    /// `None` if the proof holds for any number of related subjects. Otherwise it is the
    /// [width that was set](Inspector::with_width).
    pub width: Option<usize>,
    /// The kinds of link that recur, in words.
    recurring: &'static str,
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

    /// Values that make it false, whatever the others are. A name is `anonymous`, a condition, or a relation or a
    /// delegate, which is true if it has a subject. Those of another policy have its path in front, as in
    /// `project.archived`. The subjects of a to-many relation are `teams[0]`, `teams[1]` and so on, and if one of those
    /// is false, the relation ends before it.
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
        self.prove_those(|_| true)
    }

    /// The same for one invariant, whose proof then states only the bounds that it rests on itself.
    ///
    /// # Errors
    /// As for [`prove`](Self::prove). If it is no invariant of the policy or its bases, there is none to prove.
    pub fn prove_only(&self, invariant: &Rule) -> Result<Proof, Error> {
        self.prove_those(|rule| rule == invariant)
    }

    fn prove_those(&self, is_wanted: impl Fn(&Rule) -> bool) -> Result<Proof, Error> {
        let mut search = self.assumed(Terms { width: self.width, ..Terms::default() })?;
        let statements = self.model.rules.iter().filter(|it| it.subject == 0 && it.rule.kind == RuleKind::Invariant);
        let (statements, mut counterexamples) =
            (Vec::from_iter(statements.filter(|it| is_wanted(it.rule))), Vec::new());
        for statement in &statements {
            if let Some(shape) = refute(&mut search, statement)? {
                counterexamples.push(self.counterexample(statement, &shape)?);
            }
        }
        if statements.is_empty() {
            return Err(Error::NoInvariants(self.table().name));
        } else if !counterexamples.is_empty() {
            return Err(Error::Refuted(counterexamples));
        }

        let needs_depth = self.needs_depth(&statements)?;
        let needs_width = self.width.is_some() && !self.holds_at_any_width(&statements, needs_depth)?;
        Ok(Proof {
            invariants: statements.iter().map(|it| it.rule).collect(),
            assumptions: distinct_rules(&self.assumptions),
            depth: needs_depth.then_some(self.structure.depth),
            width: self.width.filter(|_| needs_width),
            recurring: match (self.structure.layout.recurring.is_empty(), self.delegates_recur()) {
                (true, _) => "delegates",
                (false, false) => "relations",
                (false, true) => "relations and delegates",
            },
        })
    }

    fn counterexample(&self, statement: &Statement, shape: &Shape) -> Result<Counterexample, Error> {
        let case =
            Search::new(&self.structure, shape, Terms::default())?.case(&self.model, &[], statement.node, false)?;
        let (invariant, tables) = (statement.rule, &self.model.subjects[0].tables);
        let case = case.ok_or_else(|| Error::TooHard(full_name(invariant)))?;
        Ok(Counterexample { invariant, file: tables[level(&self.model, 0, invariant)].file, case })
    }

    /// Whether invariants that hold within the depth are not shown to hold beyond it.
    fn needs_depth(&self, statements: &[&Statement]) -> Result<bool, Error> {
        if self.model.relations.is_empty() || self.structure.layout.recurring.is_empty() && !self.delegates_recur() {
            return Ok(self.delegates_recur());
        }
        Ok(!self.holds_at_any_depth(statements, self.width)?)
    }

    /// If that is too hard to show, the proof within the bounds still stands.
    fn holds_at_any_depth(&self, statements: &[&Statement], width: Option<usize>) -> Result<bool, Error> {
        let mut search = Search::new(
            &self.structure,
            &Shape::default(),
            Terms { width, delegates_go_on: true, ..Terms::default() },
        )?;
        Ok(statements.iter().all(|statement| {
            let broken = !search.sample.records[0].wires[&statement.node];
            search.rules_out(0, &[broken], &String::new).unwrap_or(false)
        }))
    }

    /// A proof that states no depth has to do without one here too.
    fn holds_at_any_width(&self, statements: &[&Statement], states_depth: bool) -> Result<bool, Error> {
        if !states_depth {
            return self.holds_at_any_depth(statements, None);
        }
        let mut search = Search::over(&self.structure)?;
        Ok(statements.iter().all(|statement| matches!(refute(&mut search, statement), Ok(None))))
    }
}

fn refute(search: &mut Search<'_>, statement: &Statement) -> Result<Option<Shape>, Error> {
    search.find(&[!search.sample.records[0].wires[&statement.node]], &|| full_name(statement.rule))
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = |rules: &[&Rule]| Vec::from_iter(rules.iter().map(|rule| full_name(rule))).join(", ");
        write!(f, "proved {}", names(&self.invariants))?;
        if !self.assumptions.is_empty() {
            write!(f, "; assuming {}", names(&self.assumptions))?;
        }
        if let Some(depth) = self.depth {
            write!(f, "; for {} that recur to depth {depth}", self.recurring)?;
        }
        self.width.map_or(Ok(()), |width| write!(f, "; for to-many relations up to width {width}"))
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
