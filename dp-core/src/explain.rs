//! How a check came to its answer, as data. `Display` gives it as text.

use std::fmt;
use std::time::Duration;

use crate::table::{Effect, Function, Rule, Table};
use crate::{AuthorizeError, Denial, Id, Reason};

/// One check, step by step. It holds ids and the names of rules, so it is for logs and administrators.
///
/// ```
#[doc = include_str!("example.md")]
/// let explanation = ReportPolicy::bind(&cache, &suspended_author, &report).explain(ReportAbility::Edit);
/// assert_eq!(explanation.deciding_rule(), Some(&ReportPolicy::SUSPENDED));
/// assert!(explanation.ran().any(|ran| ran.function.name == "suspended"));
/// println!("{explanation}");
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use]
pub struct Explanation {
    /// The name of the policy that was asked.
    pub policy: &'static str,
    /// The name of the ability.
    pub ability: &'static str,
    /// `None` for an anonymous visitor.
    pub user: Option<Id>,
    /// `None` if the subject is absent, or the policy has none.
    pub subject: Option<Id>,
    /// What `authorize` would have returned.
    pub outcome: Result<(), AuthorizeError>,
    /// The relations and delegates that lead to the subject which settled the answer, as the one that holds in an
    /// `any` or fails in an `all` does. It is empty if no related subject alone did.
    pub path: Vec<Hop>,
    /// The rules for the ability itself, then those that it reaches through `can`.
    pub rules: Vec<RuleReport>,
    /// The functions that ran, in order, then those that were known, then those that were skipped.
    pub functions: Vec<FunctionReport>,
}

/// One step of [`Explanation::path`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Hop {
    /// The policy that declares the link.
    pub table: &'static Table,
    /// The relation or the delegate.
    pub link: &'static Function,
    /// The subject that it leads to. `None` if that one's policy has no subject.
    pub subject: Option<Id>,
}

/// One effect of one rule on one subject.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RuleReport {
    /// The policy that declares it.
    pub table: &'static Table,
    /// The rule.
    pub rule: &'static Rule,
    /// What it does when it holds.
    pub effect: Effect,
    /// The ability that it does that to.
    pub ability: &'static str,
    /// The subject that it was judged on.
    pub subject: Option<Id>,
    /// Whether it bears on the checked ability itself, and not through a `can`.
    pub direct: bool,
    /// Whether it holds. `None` if the check did not need to find out.
    pub value: Option<bool>,
}

/// One condition, fact, owned relation or owned delegate under one key.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FunctionReport {
    /// The policy that declares it.
    pub table: &'static Table,
    /// The function.
    pub function: &'static Function,
    /// The subject, if the function sees it.
    pub subject: Option<Id>,
    /// Where its result came from.
    pub source: Source,
    /// The answer of a condition, if it is known.
    pub value: Option<bool>,
    /// Its score in this check, which is 0 once cached.
    pub score: u32,
    /// How long it took to run or to fetch.
    pub time: Duration,
}

/// Where a function's result came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// It ran in this check.
    Ran,
    /// It ran in this check, and failed.
    Failed,
    /// The outside store had it.
    Stored,
    /// The cache had it.
    Cached,
    /// It takes `&User`, and the visitor is anonymous.
    NoUser,
    /// The check did not need it.
    Skipped,
}

impl Explanation {
    /// Whether the ability is allowed.
    #[must_use]
    pub fn is_allowed(&self) -> bool {
        self.outcome.is_ok()
    }

    /// The rule that enabled an allowed ability, or that prevented a denied one, if one rule alone did.
    #[must_use]
    pub fn deciding_rule(&self) -> Option<&'static Rule> {
        match &self.outcome {
            Ok(()) => {
                let enabled = |report: &&RuleReport| {
                    report.direct && report.effect == Effect::Enable && report.value == Some(true)
                };
                self.rules.iter().find(enabled).map(|report| report.rule)
            }
            Err(AuthorizeError::Denied(Denial { reason: Reason::Prevented(rule), .. })) => Some(rule),
            Err(_) => None,
        }
    }

    /// The functions that ran, in order.
    pub fn ran(&self) -> impl Iterator<Item = &FunctionReport> {
        self.functions.iter().filter(|report| matches!(report.source, Source::Ran | Source::Failed))
    }

    /// Names the policy and the subject where they are not the checked ones.
    fn write_name(&self, f: &mut fmt::Formatter<'_>, policy: &str, name: &str, subject: Option<&Id>) -> fmt::Result {
        if policy != self.policy {
            write!(f, "{policy}::")?;
        }
        f.write_str(name)?;
        match subject {
            Some(id) if policy != self.policy || subject != self.subject.as_ref() => write!(f, " on {id}"),
            _ => Ok(()),
        }
    }

    fn write_rule(&self, f: &mut fmt::Formatter<'_>, report: &RuleReport) -> fmt::Result {
        let value = report.value.map_or("skipped", |value| if value { "true" } else { "false" });
        let effect = if report.effect == Effect::Enable { "enable" } else { "prevent" };
        write!(f, "\n  {value:<8}{effect} {}: ", report.ability)?;
        self.write_name(f, report.rule.policy, report.rule.name, report.subject.as_ref())?;
        write!(f, " = {}", report.rule.text)?;
        report.rule.doc.lines().next().map_or(Ok(()), |summary| write!(f, "  // {summary}"))
    }

    fn write_function(&self, f: &mut fmt::Formatter<'_>, report: &FunctionReport) -> fmt::Result {
        let source = match report.source {
            Source::Ran => "ran",
            Source::Failed => "failed",
            Source::Stored => "stored",
            Source::Cached => "cached",
            Source::NoUser => "no user",
            Source::Skipped => "skipped",
        };
        write!(f, "\n  {source:<8}")?;
        self.write_name(f, report.table.name, report.function.name, report.subject.as_ref())?;
        if let Some(value) = report.value {
            write!(f, " = {value}")?;
        }
        write!(f, " (score {})", report.score)
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.outcome {
            Ok(()) => write!(f, "{} allows `{}`", self.policy, self.ability),
            Err(AuthorizeError::Denied(denial)) => denial.fmt(f),
            Err(AuthorizeError::Undecided(error)) => {
                write!(f, "{} could not decide `{}`: {error}", self.policy, self.ability)
            }
        }?;
        match &self.user {
            Some(user) => write!(f, "\nuser {user}"),
            None => f.write_str("\nanonymous"),
        }?;
        if let Some(subject) = &self.subject {
            write!(f, ", subject {subject}")?;
        }
        // With delegates alone, the rules below say as much.
        if self.path.iter().any(|hop| hop.link.kind.is_relation()) {
            for (position, Hop { link, subject, .. }) in self.path.iter().enumerate() {
                write!(f, "{}{}", if position == 0 { "\nsettled by " } else { " -> " }, link.name)?;
                subject.iter().try_for_each(|id| write!(f, " {id}"))?;
            }
        }
        f.write_str("\nrules:")?;
        self.rules.iter().try_for_each(|report| self.write_rule(f, report))?;
        f.write_str("\nconditions:")?;
        self.functions.iter().try_for_each(|report| self.write_function(f, report))
    }
}
