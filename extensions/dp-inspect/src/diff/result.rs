//! What a diff finds. Its JSON has the same names.

use serde::Serialize;

use crate::tables::one_line;
use crate::unfold::pairs::OLD;

/// What [`diff`](crate::diff()) found. It displays as text, and has [`markdown`](Self::markdown) and
/// [`json`](Self::json) too.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Diff {
    /// The gravest of what it found.
    pub outcome: Outcome,
    /// Every ability of either snapshot, by policy and name.
    pub abilities: Vec<AbilityDiff>,
    /// The functions whose code changed.
    pub changed_code: Vec<ChangedCode>,
    /// The assumptions that were added, removed or changed.
    pub assumptions: Vec<Edit>,
    /// The policies that were compared without any assumption, because theirs cannot hold, or leave no room for an
    /// anonymous visitor.
    pub assumptions_set_aside: Vec<String>,
    /// The old and the new name of each policy that is taken to be renamed, because its code and abilities are the same.
    pub renamed: Vec<(String, String)>,
}

/// A whole diff in one word. A later one is graver.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    /// It is proved that nobody gains or loses.
    Same,
    /// Someone loses, and it is proved that nobody gains.
    Narrower,
    /// No gain was found, but code changed, or some ability has a [`Doubt`].
    Unknown,
    /// Someone gains.
    Wider,
}

/// What became of one ability of one policy.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct AbilityDiff {
    /// The name of the policy.
    pub policy: String,
    /// The name of the ability.
    pub ability: String,
    /// In one word.
    pub change: Change,
    /// When it is allowed now, and was not.
    pub gained: Option<Cases>,
    /// When it was allowed, and is not now.
    pub lost: Option<Cases>,
    /// Why more may have changed than that.
    pub doubts: Vec<Doubt>,
    /// False if its rules changed and reach links that recur. The result then holds for data in which those links
    /// form no loop.
    pub covers_loops: bool,
}

/// How an ability compares.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Change {
    /// It is proved to be allowed in the same cases.
    Same,
    /// It gains cases.
    Wider,
    /// It loses cases.
    Narrower,
    /// It gains some, and loses others.
    Both,
    /// Only the new snapshot has it.
    New,
    /// Only the old snapshot has it.
    Gone,
    /// No difference was found, but it has a [`Doubt`].
    Unknown,
}

/// What a diff cannot judge.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Doubt {
    /// The ability rests on a function whose code changed.
    #[non_exhaustive]
    ChangedCode {
        /// As `Policy::name`.
        function: String,
    },
    /// It rests on a function that takes `Ask`, which may ask about something that changed.
    #[non_exhaustive]
    Asks {
        /// As `Policy::name`.
        function: String,
    },
    /// Links that recur were followed only so far, and deeper data may differ.
    #[non_exhaustive]
    Depth {
        /// How often a policy came round.
        depth: usize,
    },
    /// The analysis passed one of the [`limits`](crate::limits), or the ability depends on itself.
    #[non_exhaustive]
    Limit {
        /// Which.
        reason: String,
    },
}

/// When an ability's answer changes in one direction, and why.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Cases {
    /// In each of them the answer changes.
    pub cases: Vec<Case>,
    /// Whether it changes in no other. It is false if that takes more than [`MAX_CASES`](crate::limits::MAX_CASES).
    pub is_complete: bool,
    /// The rules, delegates and arguments whose change causes it.
    pub causes: Vec<Edit>,
}

/// Some names that are all true or false. Those that it leaves out may have any value. It displays as a rule.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Case {
    pub(super) holds: Vec<String>,
    pub(super) fails: Vec<String>,
}

/// A rule, a delegate, an argument or an assumption, as each snapshot has it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Edit {
    /// As `Policy::name`.
    pub name: String,
    /// `None` if it is new here.
    pub before: Option<String>,
    /// `None` if it is gone from here.
    pub now: Option<String>,
    /// The first paragraph of its latest doc comment.
    pub doc: String,
}

/// A function whose code changed, so that logic cannot say what that does.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ChangedCode {
    /// As `Policy::name`.
    pub function: String,
    /// Those that rest on it, as `Policy::ability`.
    pub abilities: Vec<String>,
}

impl Diff {
    /// The result for one ability.
    #[must_use]
    pub fn ability(&self, policy: &str, ability: &str) -> Option<&AbilityDiff> {
        self.abilities.iter().find(|it| it.policy == policy && it.ability == ability)
    }
}

impl AbilityDiff {
    pub(super) fn full_name(&self) -> String {
        format!("{}::{}", self.policy, self.ability)
    }

    pub(super) fn outcome(&self) -> Outcome {
        match self {
            Self { gained: Some(_), .. } => Outcome::Wider,
            Self { doubts, .. } if !doubts.is_empty() => Outcome::Unknown,
            Self { lost: Some(_), .. } => Outcome::Narrower,
            _ => Outcome::Same,
        }
    }
}

impl Case {
    /// Each name with its value, the true ones first.
    pub fn values(&self) -> impl Iterator<Item = (&str, bool)> {
        let holds = self.holds.iter().map(|name| (name.as_str(), true));
        holds.chain(self.fails.iter().map(|name| (name.as_str(), false)))
    }
}

impl Edit {
    pub(super) fn named(name: String) -> Self {
        Self { name, before: None, now: None, doc: String::new() }
    }

    /// The old side has to come first.
    pub(super) fn set(&mut self, side: usize, text: &str, doc: &str) {
        *if side == OLD { &mut self.before } else { &mut self.now } = Some(one_line(text));
        self.doc = one_line(doc.split("\n\n").next().unwrap_or_default());
    }
}
