//! Testing rules with conditions fixed to values.

use std::collections::HashSet;
use std::fmt;

use dp_core::Ability;

use crate::circuit::Wire;
use crate::sample::{Sample, Terms};
use crate::search::Search;
use crate::shape::Shape;
use crate::{Error, Inspector};

/// Conditions fixed to values, from [`Inspector::given`].
///
/// An assertion must hold whatever the other conditions are, unless they are made
/// [false](Self::and_nothing_else). It is judged on the logic alone, so it cannot reach a cache or a real check.
#[derive(Clone)]
#[must_use = "a scenario tests nothing without `assert_allows` or `assert_denies`"]
pub struct Scenario<'a> {
    /// It has each related subject that is named.
    inspector: &'a Inspector,
    sample: Sample<'a>,
    values: Vec<(String, bool)>,
    has_nothing_else: bool,
}

impl Inspector {
    /// Fixes conditions to values, to test rules without users, subjects or a database.
    ///
    /// A name is a condition, `anonymous`, or a relation or a delegate, which is true if it has a subject.
    /// `project.archived` is a condition of that subject, and makes it present. The subjects of a to-many relation are
    /// `teams[0]`, `teams[1]` and so on, and it may have more than are named. `role[edit]` says whether the fact of an
    /// `enable_from` holds the ability.
    ///
    /// ```
    /// # use dp_core::{Rule, policy};
    /// # use dp_inspect::Inspector;
    /// struct ReportPolicy;
    ///
    /// #[policy(user = u32, subject = u64)]
    /// impl ReportPolicy {
    ///     #[condition] fn author(user: &u32, report: &u64) -> bool { unimplemented!("a query") }
    ///     #[condition] fn locked(report: &u64) -> bool { unimplemented!("a query") }
    ///
    ///     #[rule(enable(edit))] const AUTHOR: Rule = author;
    ///     #[rule(prevent(edit))] const LOCKED: Rule = locked;
    /// }
    ///
    /// let inspector = Inspector::of::<ReportPolicy>()?;
    /// inspector.given([("locked", true)]).assert_denies(ReportAbility::Edit);
    /// inspector.given([("author", true)]).and_nothing_else().assert_allows(ReportAbility::Edit);
    /// # Ok::<(), dp_inspect::Error>(())
    /// ```
    ///
    /// # Panics
    /// If the policy has no such name.
    #[track_caller]
    pub fn given<'n>(&self, values: impl IntoIterator<Item = (&'n str, bool)>) -> Scenario<'_> {
        let values = Vec::from_iter(values.into_iter().map(|(name, value)| (name.to_owned(), value)));
        let mut shape = Shape::default();
        values.iter().for_each(|(name, _)| shape.include(self, name));
        let scenario =
            Scenario { inspector: self, sample: sample(self, &shape, false), values, has_nothing_else: false };
        // A wrong name fails here, where it is written.
        scenario.fixed(&scenario.sample);
        scenario
    }
}

impl Scenario<'_> {
    /// Makes all that is not fixed false: the other conditions fail, relations and delegates have no other subjects
    /// than they must, and there is a user.
    ///
    /// # Panics
    /// If the subjects that they must have are too many.
    #[track_caller]
    pub fn and_nothing_else(self) -> Self {
        Self { sample: sample(self.inspector, &self.sample.shape, true), has_nothing_else: true, ..self }
    }

    /// Asserts that the ability is allowed.
    ///
    /// # Panics
    /// If it can be denied, with the case and the rules. Also if the scenario cannot occur or cannot be analysed.
    #[track_caller]
    pub fn assert_allows(&self, ability: impl Ability) -> &Self {
        self.assert(ability.name(), true)
    }

    /// Asserts that the ability is denied.
    ///
    /// # Panics
    /// If it can be allowed, with the case and the rules. Also if the scenario cannot occur or cannot be analysed.
    #[track_caller]
    pub fn assert_denies(&self, ability: impl Ability) -> &Self {
        self.assert(ability.name(), false)
    }

    #[track_caller]
    fn assert(&self, ability: &str, expected: bool) -> &Self {
        match self.objection(ability, expected) {
            Ok(None) => self,
            Ok(Some(objection)) => fail(&objection),
            Err(error) => fail(&error.to_string()),
        }
    }

    fn objection(&self, ability: &str, expected: bool) -> Result<Option<String>, Error> {
        let (inspector, text) = (self.inspector, self.text());
        let node = inspector.answer(ability)?;
        inspector.check_assumptions()?;

        let mut search = Search::of(self.sample.clone());
        let (fixed, otherwise) = (self.fixed(&search.sample), search.sample.records[0].wires[&node].is(!expected));
        let mut find = |wires: &[Wire]| {
            let purpose = || format!("`{ability}` given {text}");
            match self.has_nothing_else {
                true => Ok(search.find_alone(wires, &purpose)?.map(|_| self.sample.shape.clone())),
                false => search.find(wires, &purpose),
            }
        };
        if find(&fixed)?.is_none() {
            return Ok(Some(format!("{text} cannot occur: it contradicts itself or an assumption")));
        }
        let Some(shape) = find(&[&fixed[..], &[otherwise]].concat())? else { return Ok(None) };

        let mut search = Search::of(sample(inspector, &shape, self.has_nothing_else));
        let case = search
            .case(&inspector.model, &self.fixed(&search.sample), node, !expected)?
            .map(|case| format!("\n{case}"));
        let (policy, verb) = (inspector.table().name, if expected { "denies" } else { "allows" });
        Ok(Some(format!("given {text}, {policy} {verb} `{ability}`{}", case.unwrap_or_default())))
    }

    /// The inputs that are fixed, as true wires.
    #[track_caller]
    fn fixed(&self, sample: &Sample<'_>) -> Vec<Wire> {
        let (inputs, mut fixed) = (sample.inputs(&self.inspector.model), Vec::new());
        for (name, value) in &self.values {
            let Some(input) = inputs.iter().find(|it| it.name == *name || it.bare_name.as_ref() == Some(name)) else {
                let nearest = inputs.iter().min_by_key(|input| strsim::damerau_levenshtein(&input.name, name));
                let (policy, nearest) = (self.inspector.table().name, nearest.map_or("", |input| &input.name));
                let links = if self.inspector.model.relations.is_empty() { "" } else { ", relation" };
                fail(&format!("{policy} has no condition{links} or delegate `{name}`; the nearest is `{nearest}`"));
            };
            fixed.push(input.wire.is(*value));
            fixed.extend(input.implies.iter().filter(|_| *value));
            let steps =
                sample.circuit.cone(&[input.owner]).into_iter().filter(|&it| sample.circuit.parts(it).is_none());
            fixed.extend(steps.map(|gate| Wire { gate, negated: false }));
        }
        if self.has_nothing_else {
            let named: HashSet<usize> = fixed.iter().map(|wire| wire.gate).collect();
            let open = inputs.iter().filter(|input| !input.is_certain && !named.contains(&input.wire.gate));
            fixed.extend(open.map(|input| !input.wire));
        }
        fixed
    }

    fn text(&self) -> String {
        let words = self.values.iter().map(|(name, value)| format!("{}{name}", if *value { "" } else { "!" }));
        let all = words.reduce(|left, right| format!("{left} & {right}")).unwrap_or_else(|| "true".to_owned());
        format!("`{all}`{}", if self.has_nothing_else { " and nothing else" } else { "" })
    }
}

impl fmt::Debug for Scenario<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scenario").field("inspector", self.inspector).field("given", &self.text()).finish()
    }
}

#[track_caller]
fn sample<'a>(inspector: &'a Inspector, shape: &Shape, is_complete: bool) -> Sample<'a> {
    match Sample::new(&inspector.structure, shape, Terms { is_complete, ..Terms::default() }) {
        Ok(sample) => sample,
        Err(error) => fail(&error.to_string()),
    }
}

#[track_caller]
#[expect(clippy::panic, reason = "this is how an assertion fails")]
fn fail(message: &str) -> ! {
    panic!("{message}")
}
