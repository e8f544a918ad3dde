//! A policy as a graph. `draw` makes it, and `dot` and `mermaid` write it.

mod dot;
mod draw;
mod mermaid;

use std::collections::{BTreeMap, BTreeSet};

use dp_core::table::Function;
use dp_core::{Ability, AuthorizeError, Explanation, Rule};

use crate::{Error, Inspector};

/// Conditions lead to rules, and rules to abilities. Each policy that a relation or a delegate leads to has a box
/// of its own.
///
/// ```
/// # use dp_core::{Cache, Rule, policy};
/// # use dp_inspect::Inspector;
/// struct DoorPolicy;
///
/// #[policy(user = u32)]
/// impl DoorPolicy {
///     #[rule(enable(open))] const MEMBER: Rule = !anonymous;
/// }
///
/// let inspector = Inspector::of::<DoorPolicy>()?;
/// assert!(inspector.picture().mermaid().starts_with("flowchart LR"));
///
/// let decision = DoorPolicy::bind(&Cache::new(), &1).explain(DoorAbility::Open);
/// assert!(inspector.picture_of(DoorAbility::Open)?.with_decision(&decision).dot().contains("allowed"));
/// # Ok::<(), dp_inspect::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Picture {
    /// The name of each policy that has a node.
    policies: BTreeMap<usize, &'static str>,
    nodes: Vec<Node>,
    edges: BTreeSet<Edge>,
}

#[derive(Debug, Clone)]
struct Node {
    policy: usize,
    item: Item,
    lines: Vec<String>,
    mark: Option<Mark>,
}

#[derive(Debug, Clone, Copy)]
enum Item {
    Anonymous,
    /// A condition, or the fact of an `enable_from`.
    Function(&'static Function),
    Rule(&'static Rule),
    /// `None` for every ability.
    Ability(Option<&'static str>),
    Delegate,
    Relation,
    /// An `any` or an `all`.
    Quantifier,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    from: usize,
    to: usize,
    kind: EdgeKind,
    label: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum EdgeKind {
    Read,
    Enable,
    Prevent,
    Delegate,
}

/// What one decision found, in a word and as a colour.
#[derive(Debug, Clone, Copy)]
struct Mark {
    word: &'static str,
    fill: &'static str,
}

const GREEN: &str = "#c7ebd1";
const RED: &str = "#ffd3d0";
const YELLOW: &str = "#fff1b8";
const GREY: &str = "#e4e7eb";

impl Inspector {
    /// Draws the whole policy. [`Picture`] has an example.
    pub fn picture(&self) -> Picture {
        draw::whole(&self.outlines())
    }

    /// Draws what bears on one ability.
    ///
    /// # Errors
    /// If the policy has no such ability.
    pub fn picture_of(&self, ability: impl Ability) -> Result<Picture, Error> {
        self.answer(ability.name())?;
        Ok(draw::ability(&self.outlines(), ability.name()))
    }
}

impl Picture {
    /// Colours and labels what the decision found out. What had different values on different subjects is "mixed".
    /// No id enters the picture.
    pub fn with_decision(mut self, decision: &Explanation) -> Self {
        for node in &mut self.nodes {
            node.mark = match node.item {
                Item::Anonymous => Mark::of([Some(decision.user.is_none())].into_iter()),
                Item::Function(function) => Mark::of(
                    decision.functions.iter().filter(|it| std::ptr::eq(it.function, function)).map(|it| it.value),
                ),
                Item::Rule(rule) => {
                    Mark::of(decision.rules.iter().filter(|it| std::ptr::eq(it.rule, rule)).map(|it| it.value))
                }
                Item::Ability(name)
                    if name == Some(decision.ability) && self.policies[&node.policy] == decision.policy =>
                {
                    Some(match decision.outcome {
                        Ok(()) => Mark { word: "allowed", fill: GREEN },
                        Err(AuthorizeError::Denied(_)) => Mark { word: "denied", fill: RED },
                        Err(AuthorizeError::Undecided(_)) => Mark { word: "undecided", fill: YELLOW },
                    })
                }
                Item::Ability(_) | Item::Delegate | Item::Relation | Item::Quantifier => None,
            };
        }
        self
    }

    /// The source of a Mermaid flowchart, which GitHub and GitLab show in a `mermaid` code block.
    #[must_use]
    pub fn mermaid(&self) -> String {
        mermaid::Mermaid(self).to_string()
    }

    /// The source for Graphviz, as in `dot -Tsvg`.
    #[must_use]
    pub fn dot(&self) -> String {
        dot::Dot(self).to_string()
    }

    fn nodes_of(&self, policy: usize) -> impl Iterator<Item = (usize, &Node)> {
        self.nodes.iter().enumerate().filter(move |(_, node)| node.policy == policy)
    }
}

impl Node {
    fn label(&self, escape: fn(&str) -> String, line_break: &str) -> String {
        let mark = self.mark.map(|mark| format!("= {}", mark.word));
        Vec::from_iter(self.lines.iter().chain(&mark).map(|line| escape(line))).join(line_break)
    }
}

impl EdgeKind {
    fn colour(self) -> &'static str {
        match self {
            Self::Read => "#6e7781",
            Self::Enable => "#1a7f37",
            Self::Prevent => "#cf222e",
            Self::Delegate => "#0969da",
        }
    }
}

impl Mark {
    /// A rule that holds is not green, because it may prevent.
    fn of(values: impl Iterator<Item = Option<bool>>) -> Option<Self> {
        match Vec::from_iter(BTreeSet::from_iter(values.flatten()))[..] {
            [] => None,
            [true] => Some(Self { word: "true", fill: "#c8e1ff" }),
            [false] => Some(Self { word: "false", fill: GREY }),
            _ => Some(Self { word: "mixed", fill: YELLOW }),
        }
    }
}
