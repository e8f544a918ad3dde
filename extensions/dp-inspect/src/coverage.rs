//! Which rules decided a recorded check.

use std::collections::{BTreeSet, HashSet};
use std::fmt;

use dp_core::Rule;

use crate::record::{Item, RuleCounts};
use crate::tables::full_name;
use crate::{Inspector, Recorder};

/// How often each rule decided a check, from [`Inspector::coverage`]. `Display` gives a line for each.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Coverage {
    /// The rules that have an effect, in order of file and line.
    pub rules: Vec<RuleCoverage>,
}

/// The checks that one rule took part in.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct RuleCoverage {
    /// The rule, which has its line.
    pub rule: &'static Rule,
    /// Its source file.
    pub file: &'static str,
    /// The checks in which it was the [deciding rule](dp_core::Explanation::deciding_rule).
    pub decided: u64,
    /// The checks in which it was found to hold, also beside another rule or behind a `can`.
    pub held: u64,
}

impl Inspector {
    /// Counts the recorded checks for each rule of the policy, its bases, its relations and its delegates, whichever
    /// policy was asked. [`Recorder`] has an example.
    #[must_use]
    pub fn coverage(&self, recorder: &Recorder) -> Coverage {
        let (totals, mut seen, mut rules) = (recorder.totals(), HashSet::new(), Vec::new());
        let tables = self.model.subjects.iter().flat_map(|subject| &subject.tables);
        for &table in tables.filter(|&&table| seen.insert(std::ptr::from_ref(table))) {
            let named = table.abilities.iter().flat_map(|it| it.enabled_by.iter().chain(it.prevented_by));
            for &index in BTreeSet::from_iter(named.chain(table.prevent_all)) {
                let rule = &table.rules[usize::from(index)];
                let RuleCounts { decided, held } =
                    totals.rules.get(&Item::rule(table, rule)).copied().unwrap_or_default();
                rules.push(RuleCoverage { rule, file: table.file, decided, held });
            }
        }
        rules.sort_by_key(|it| (it.file, it.rule.line));
        Coverage { rules }
    }
}

impl Coverage {
    /// The rules that never decided a check.
    pub fn missed(&self) -> impl Iterator<Item = &RuleCoverage> {
        self.rules.iter().filter(|rule| rule.decided == 0)
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} rules decided a check", self.rules.len() - self.missed().count(), self.rules.len())?;
        f.write_str("\ndecided    held  rule")?;
        self.rules.iter().try_for_each(|RuleCoverage { rule, file, decided, held }| {
            let decided = if *decided == 0 { "never".to_owned() } else { decided.to_string() };
            write!(f, "\n{decided:>7} {held:>7}  {} at {file}:{}", full_name(rule), rule.line)
        })
    }
}
