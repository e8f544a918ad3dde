//! Policies and requests as data. Conditions, abilities and policies are known by their positions.

/// Policies, and what is asked of them.
pub struct Case {
    /// The name that its figures carry.
    pub name: &'static str,
    pub(crate) policies: Vec<Policy>,
    /// Each starts with an empty cache.
    pub requests: Vec<Request>,
}

/// Checks that share a cache.
pub struct Request {
    /// Decides which conditions are true during this request.
    pub world: u32,
    /// In the order in which they are made.
    pub checks: Vec<Check>,
}

/// One question.
pub struct Check {
    /// The position of the subject's policy in the case.
    pub policy: usize,
    /// The user's id, never 0.
    pub user: u64,
    /// The subject's id, never 0.
    pub subject: u32,
    /// The ability's number, which means the same in each policy of a case.
    pub ability: usize,
}

#[derive(Clone)]
pub struct Policy {
    pub conditions: Vec<Condition>,
    pub rules: Vec<Rule>,
    pub abilities: usize,
    /// The policy of a subject's parent.
    pub delegate: Option<usize>,
    pub overrides: Vec<usize>,
}

#[derive(Clone)]
pub struct Condition {
    /// Keeps its values independent of those of other conditions.
    pub salt: u32,
    pub sees_user: bool,
    pub sees_subject: bool,
    pub score: u32,
    /// How often it is true.
    pub percent: u32,
}

#[derive(Clone)]
pub struct Rule {
    pub when: Expr,
    pub effect: Effect,
}

#[derive(Clone)]
pub enum Effect {
    Enable(Vec<usize>),
    Prevent(Vec<usize>),
    PreventAll,
}

#[derive(Clone)]
pub enum Expr {
    Condition(usize),
    ParentCondition(usize),
    Can(usize),
    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
}

impl Expr {
    /// Both languages write a rule alike, but for the sign of `not` and the opening of `can`.
    pub fn source(&self, not: &str, can: &str) -> String {
        let joined = |parts: &[Self], operator| {
            format!("({})", Vec::from_iter(parts.iter().map(|part| part.source(not, can))).join(operator))
        };
        match self {
            Self::Condition(index) => format!("c{index}"),
            Self::ParentCondition(index) => format!("parent.c{index}"),
            Self::Can(ability) => format!("{can}a{ability})"),
            Self::Not(inner) => format!("{not}{}", inner.source(not, can)),
            Self::All(parts) => joined(parts, " & "),
            Self::Any(parts) => joined(parts, " | "),
        }
    }
}

/// A list such as `a1, a5`, for the prefix `a`.
pub fn names(prefix: &str, abilities: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    Vec::from_iter(abilities.into_iter().map(|ability| format!("{prefix}{ability}"))).join(", ")
}
