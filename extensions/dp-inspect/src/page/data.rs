//! What the page's script is given. `script/data.js` has the same types.

use serde::Serialize;

use crate::circuit::Wire;
use crate::{Change, Outcome};

#[derive(Serialize)]
pub(super) struct Data<'a> {
    pub new: Version<'a>,
    pub old: Option<Version<'a>>,
    pub changes: Option<Changes>,
}

#[derive(Serialize)]
pub(super) struct Version<'a> {
    /// A link carries it, so that the page can tell one that was made for other policies.
    pub fingerprint: String,
    pub policies: Vec<Policy<'a>>,
}

/// It has a model or a refusal.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Policy<'a> {
    pub name: &'a str,
    pub doc: &'a str,
    pub is_base: bool,
    pub model: Option<Model<'a>>,
    pub refusal: Option<String>,
}

/// Twice a gate's number, and one more if it is negated.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Literal(usize);

impl From<Wire> for Literal {
    fn from(wire: Wire) -> Self {
        Self(2 * wire.gate + usize::from(wire.negated))
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Model<'a> {
    /// Each is the "and" of earlier ones, or with `None` an input.
    pub gates: Vec<Option<Vec<Literal>>>,
    /// It is true for all data, so what it rules out cannot happen.
    pub facts: Literal,
    /// The data ends within the circuit, so what it admits can happen.
    pub finite: Literal,
    pub recurs: bool,
    pub distrusts_assumptions: bool,
    pub controls: Vec<Control<'a>>,
    #[serde(flatten)]
    pub reasons: Reasons<'a>,
}

/// Something that the reader can set to yes or no.
#[derive(Serialize)]
pub(super) struct Control<'a> {
    /// As a rule would have it. No two are alike.
    pub name: String,
    pub label: String,
    /// The links that lead to the subject that it is about. `None` if it is about none.
    pub path: Option<String>,
    pub doc: &'a str,
    pub wire: Literal,
    /// The same as the rules of its subject read it, which take for granted that the subject is there.
    pub read: Literal,
}

#[derive(Default, Serialize)]
pub(super) struct Reasons<'a> {
    /// The policy's own come first, by name.
    pub abilities: Vec<Ability<'a>>,
    /// How many those are.
    pub own: usize,
    pub rules: Vec<Rule<'a>>,
    pub assumptions: Vec<Rule<'a>>,
}

/// Here and below, a wire is `None` for a subject that is not spelt out, such as any one of the teams.
#[derive(Serialize)]
pub(super) struct Ability<'a> {
    pub name: &'a str,
    /// The path to its subject, or else the name of its policy.
    pub owner: String,
    pub arguments: Vec<&'a str>,
    pub wire: Option<Literal>,
    pub ways: Vec<Effect>,
    pub blocks: Vec<Effect>,
}

/// A rule as it bears on one ability.
#[derive(Serialize)]
pub(super) struct Effect {
    pub rule: usize,
    pub wire: Option<Literal>,
    /// What `enable_from` asks for besides.
    pub grant: Option<Word>,
}

#[derive(Serialize)]
pub(super) struct Rule<'a> {
    pub name: &'a str,
    /// As for an ability.
    pub owner: String,
    pub doc: &'a str,
    pub wire: Option<Literal>,
    pub words: Vec<Word>,
    /// The indexes of the rules and the abilities that it names.
    pub rules: Vec<usize>,
    pub abilities: Vec<usize>,
}

#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum Word {
    /// Such as " and ".
    Joint(&'static str),
    Term {
        text: String,
        wire: Option<Literal>,
    },
}

#[derive(Serialize)]
pub(super) struct Changes {
    pub outcome: Outcome,
    /// How many abilities are the same.
    pub same: usize,
    /// The others, the gravest first.
    pub abilities: Vec<Changed>,
    pub assumptions: Vec<Cause>,
    pub notes: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct Changed {
    pub policy: String,
    pub ability: String,
    pub change: Change,
    pub gained: Option<Cases>,
    pub lost: Option<Cases>,
    pub doubts: Vec<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Cases {
    pub cases: Vec<Case>,
    pub is_complete: bool,
    pub causes: Vec<Cause>,
}

#[derive(Serialize)]
pub(super) struct Case {
    pub terms: Vec<String>,
    /// Values of controls that bring it about. `None` if it names something that cannot be set.
    pub settings: Option<Vec<(String, bool)>>,
}

#[derive(Serialize)]
pub(super) struct Cause {
    pub name: String,
    pub doc: String,
    pub before: Option<String>,
    pub now: Option<String>,
}
