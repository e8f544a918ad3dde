//! Testing rules with conditions fixed to values.

use std::collections::HashSet;

use dp_core::Ability;

use crate::Inspector;
use crate::circuit::Wire;

/// Conditions fixed to values, from [`Inspector::given`].
///
/// An assertion must hold whatever the other conditions are, unless they are made
/// [false](Self::and_nothing_else). It is judged on the logic alone, so it cannot reach a cache or a real check.
#[derive(Debug, Clone)]
#[must_use = "a scenario tests nothing without `assert_allows` or `assert_denies`"]
pub struct Scenario<'a> {
    inspector: &'a Inspector,
    /// Inputs, or their negations.
    fixed: Vec<Wire>,
    /// The same in the author's words.
    text: String,
}

impl Inspector {
    /// Fixes conditions to values, to test rules without users, subjects or a database.
    ///
    /// A name is a condition, `anonymous`, or a delegate, which is true if it is present. `project.archived` is a
    /// condition of a delegate, and makes that present. `role[edit]` says whether the fact of an `enable_from`
    /// holds the ability.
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
        let inputs = Vec::from_iter(self.inputs());
        let (mut fixed, mut words) = (Vec::new(), Vec::new());
        for (name, value) in values {
            let Some(input) = inputs.iter().find(|input| input.name == name) else {
                let nearest = inputs.iter().min_by_key(|input| strsim::damerau_levenshtein(&input.name, name));
                let (policy, nearest) = (self.table().name, nearest.map_or("", |input| &input.name));
                fail(&format!("{policy} has no condition or delegate `{name}`; the nearest is `{nearest}`"));
            };
            fixed.push(input.wire.is(value));
            fixed.extend((input.needs_user && value).then_some(!self.anonymous));
            let before = |&subject: &usize| Some(self.model.subjects[subject].via?.0);
            fixed.extend(std::iter::successors(Some(input.subject), before).map(|subject| self.paths[subject].step));
            words.push(format!("{}{name}", if value { "" } else { "!" }));
        }
        let text = if words.is_empty() { "true".to_owned() } else { words.join(" & ") };
        Scenario { inspector: self, fixed, text: format!("`{text}`") }
    }
}

impl Scenario<'_> {
    /// Makes all that is not fixed false: the other conditions fail, the other delegates are absent, and there is a
    /// user.
    pub fn and_nothing_else(mut self) -> Self {
        let fixed: HashSet<usize> = self.fixed.iter().map(|wire| wire.gate).collect();
        let open = self.inspector.inputs().filter(|input| !fixed.contains(&input.wire.gate));
        self.fixed.extend(open.map(|input| !input.wire));
        self.text.push_str(" and nothing else");
        self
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

    fn objection(&self, ability: &str, expected: bool) -> Result<Option<String>, crate::Error> {
        let Self { inspector, fixed, text } = self;
        let (node, mut assumed) = (inspector.answer(ability)?, inspector.assumed()?);
        let question = || format!("`{ability}` given {text}");
        if assumed.find(fixed, question)?.is_none() {
            return Ok(Some(format!("{text} cannot occur: it contradicts itself or an assumption")));
        }
        let found = assumed.find(&[&fixed[..], &[inspector.wires[node].is(!expected)]].concat(), question)?;
        Ok(found.map(|values| {
            let (policy, verb) = (inspector.table().name, if expected { "denies" } else { "allows" });
            format!(
                "given {text}, {policy} {verb} `{ability}`\n{}",
                inspector.case(&assumed, fixed, node, !expected, values)
            )
        }))
    }
}

#[track_caller]
#[expect(clippy::panic, reason = "this is how an assertion fails")]
fn fail(message: &str) -> ! {
    panic!("{message}")
}
