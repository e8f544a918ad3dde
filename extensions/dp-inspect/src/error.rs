//! Why an analysis failed.

use std::fmt;

use dp_core::Rule;

use crate::limits::{MAX_CASE_SUBJECTS, MAX_CONFLICTS, MAX_RECURRING_STEPS, MAX_STEPS, MAX_UNFOLDED};
use crate::tables::full_name;
use crate::{Counterexample, SnapshotError};

const TOO_LARGE: &str = "too large to analyse, but a smaller depth may do";

/// A policy does not do what was claimed, or could not be analysed.
///
/// `Debug` gives the same text as `Display`, so that `?` and `unwrap` in a test print it readably.
#[derive(Clone)]
#[non_exhaustive]
pub enum Error {
    /// These invariants do not hold.
    Refuted(Vec<Counterexample>),
    /// The policy of this name has no invariant to prove.
    NoInvariants(&'static str),
    /// These assumptions cannot all hold, so anything would follow from them.
    Contradiction(Vec<&'static Rule>),
    /// These assumptions leave no room for an anonymous visitor, and none of them is `!anonymous`.
    NoAnonymous(Vec<&'static Rule>),
    /// Neither the policy, nor its bases or delegates, name the ability.
    #[non_exhaustive]
    UnknownAbility {
        /// The name of the policy.
        policy: &'static str,
        /// The name of the ability.
        ability: String,
    },
    /// This question passed [`MAX_CONFLICTS`].
    TooHard(String),
    /// All the questions together passed [`MAX_STEPS`].
    TooMuchWork,
    /// The delegates lead to too large a model, or an ability depends on itself.
    Model(dp_core::Error),
    /// At this depth, the relations that recur pass [`MAX_RECURRING_STEPS`].
    TooDeep,
    /// A counterexample or a scenario passed [`MAX_CASE_SUBJECTS`].
    TooManySubjects,
    /// A policy of a snapshot passed [`MAX_UNFOLDED`].
    TooManyNodes,
    /// In a snapshot, this ability or rule depends on itself without a relation or a delegate between.
    Cycle(String),
    /// A snapshot could not be made, read or written, or the committed one is out of date.
    Snapshot(SnapshotError),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = |rules: &[&Rule]| Vec::from_iter(rules.iter().map(|rule| full_name(rule))).join(", ");
        match self {
            Self::Refuted(all) => f.write_str(&Vec::from_iter(all.iter().map(ToString::to_string)).join("\n\n")),
            Self::NoInvariants(policy) => write!(f, "{policy} has no `#[invariant]` to prove"),
            Self::Contradiction(rules) => write!(f, "the assumptions cannot all hold: {}", names(rules)),
            Self::NoAnonymous(rules) => write!(
                f,
                "the assumptions rule out anonymous visitors, for whom a condition that takes `&User` is false: {}; \
                 add `given = !anonymous`, or assume `!anonymous` itself if there are none",
                names(rules)
            ),
            Self::UnknownAbility { policy, ability } => write!(f, "{policy} has no ability `{ability}`"),
            Self::TooHard(question) => {
                write!(f, "too hard to analyse: the solver gave up on {question} after {MAX_CONFLICTS} conflicts")
            }
            Self::TooMuchWork => write!(f, "{TOO_LARGE}: the solver gave up after {MAX_STEPS} steps"),
            Self::TooDeep => {
                write!(f, "{TOO_LARGE}: a path may have {MAX_RECURRING_STEPS} steps along relations that recur")
            }
            Self::TooManySubjects => write!(f, "{TOO_LARGE}: a case may have {MAX_CASE_SUBJECTS} related subjects"),
            Self::TooManyNodes => {
                write!(f, "too large to analyse: it may unfold into {MAX_UNFOLDED} names and operators")
            }
            Self::Cycle(name) => write!(f, "cannot be analysed: `{name}` depends on itself"),
            Self::Snapshot(error) => error.fmt(f),
            Self::Model(error) if error.kind() == dp_core::ErrorKind::Limit => {
                write!(f, "{TOO_LARGE}: {error}")
            }
            Self::Model(error) => write!(f, "cannot be analysed: {error}"),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
