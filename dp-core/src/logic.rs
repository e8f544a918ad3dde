//! A policy as a formula over subjects that are not given, for tools that translate or analyse it.
//!
//! It comes from the same inlining of rules, bases, relations and delegates that checks use.

use crate::table::{Effect, Function, Rule, Table};

/// A formula. Parts are shared, and a node comes after its parts.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Logic {
    /// The nodes. Some may be unused.
    pub nodes: Vec<Node>,
    /// The index of the whole formula.
    pub root: usize,
    /// The policy's own subject, then one for each path of relations and delegates. Each use of a to-many relation
    /// has a path of its own.
    pub subjects: Vec<Subject>,
}

/// All of a policy, for every user and subject. Parts are shared, and a node comes after its parts.
///
/// Each path of delegates has a subject of its own, although two paths may lead to one record.
///
/// Relations are not spelt out. Each policy that one leads to has one subject, which stands for any subject of that
/// policy, and a [`Node::Related`] refers to a node on it. So a model is finite even where relations recur, and sets no
/// bound on the number of their subjects.
///
/// ```
#[doc = include_str!("example.md")]
/// let model = dp_core::logic::Model::of::<ReportPolicy>(0)?;
/// assert_eq!(Vec::from_iter(model.abilities.iter().map(|(name, _)| *name)), ["read", "edit"]);
/// # Ok::<(), dp_core::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Model {
    /// The nodes. Some may be unused.
    pub nodes: Vec<Node>,
    /// The policy's own subject, then one for each other policy that a relation leads to, then one for each path of
    /// delegates from those.
    pub subjects: Vec<Subject>,
    /// Each ability of the policy, its bases and its delegates, with the node that says whether it is allowed.
    pub abilities: Vec<(&'static str, usize)>,
    /// Each condition on each subject. Those that are replaced are left out.
    pub conditions: Vec<Condition>,
    /// Each delegate of each subject.
    pub delegates: Vec<Delegate>,
    /// Each relation of each subject.
    pub relations: Vec<Relation>,
    /// What [`Node::Related`] refers to.
    pub questions: Vec<Asked>,
    /// Each ability with each delegate of the policy's own subject whose rules count for it.
    pub inherited: Vec<Inherited>,
    /// Each rule, invariant and assumption on each subject.
    pub rules: Vec<Statement>,
    /// What [`Node::Effect`] refers to.
    pub effects: Vec<Applied>,
}

/// A condition on one subject.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Condition {
    /// The subject's index.
    pub subject: usize,
    /// Its [`Node::Condition`].
    pub node: usize,
}

/// A delegate of one subject.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Delegate {
    /// The delegate.
    pub declared: Declared,
    /// The subject's index.
    pub subject: usize,
    /// The index of the first subject that has the policy which it leads to.
    pub first_of_policy: usize,
}

/// A relation of one subject.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Relation {
    /// The relation.
    pub declared: Declared,
    /// The subject's index.
    pub subject: usize,
    /// The index of the subject that stands for any which it leads to. That is the first one with its policy.
    pub target: usize,
}

/// Whether a relation has a subject for which a node has some value.
///
/// `any` looks for a subject for which its part is true. `all` denies that there is one for which it is false.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Asked {
    /// The index of the relation in [`Model::relations`].
    pub relation: usize,
    /// A node on the relation's [`target`](Relation::target). It may come later in the list, and rest on this question.
    pub node: usize,
    /// The value that is looked for.
    pub value: bool,
}

/// What a delegate brings to one ability.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Inherited {
    /// The delegate.
    pub delegate: Declared,
    /// The ability.
    pub ability: &'static str,
    /// Whether the delegate is present, and a rule that it brings enables the ability.
    pub node: usize,
}

/// The expression of a rule on one subject.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Statement {
    /// The rule.
    pub rule: &'static Rule,
    /// The subject's index.
    pub subject: usize,
    /// Whether it holds, given that the subject is present.
    pub node: usize,
}

/// One effect of one rule on one subject.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Applied {
    /// The rule.
    pub rule: &'static Rule,
    /// The subject's index.
    pub subject: usize,
    /// What the rule does when it holds.
    pub effect: Effect,
    /// The ability that it does that to.
    pub ability: &'static str,
}

/// A part of a [`Logic`] or a [`Model`]. Numbers are indexes into its lists.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Node {
    /// True or false. It is never a part of `All`, `Any` or `Not`.
    Constant(bool),
    /// There is no user. Only a [`Model`] has it.
    Anonymous,
    /// A condition holds for this subject. One that sees no subject is the same node on all of them.
    ///
    /// Only the node's index tells conditions apart, because the instances of a generic policy share a table.
    Condition(usize, Declared),
    /// The relation or delegate that leads to this subject has one, and the node holds for it.
    Through(usize, usize),
    /// Whatever this subject's delegate adds, or in a [`Logic`] its relation. It is not spelt out, because it leads
    /// round to a policy that is already on the path. Each use has a node of its own, because each stands for a
    /// different formula.
    Beyond(usize, Declared),
    /// The same as the node, which says whether one of [`Model::effects`] applies. Only a [`Model`] has it.
    Effect(usize, usize),
    /// The same as the node, which says whether an ability is allowed on some subject. Only a [`Model`] has it.
    Allowed(usize),
    /// The node does not hold. It is never `All`, `Any` or `Not`.
    Not(usize),
    /// Two or more nodes all hold.
    All(Vec<usize>),
    /// One of two or more nodes holds.
    Any(Vec<usize>),
    /// The answer to one of [`Model::questions`] is yes. Only a [`Model`] has it.
    Related(usize),
}

/// A subject of a [`Logic`] or a [`Model`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Subject {
    /// The table of its policy, then those of the bases.
    pub tables: Vec<&'static Table>,
    /// The subject before it on the path, and the relation or delegate between them. `None` where a path starts.
    pub via: Option<(usize, Declared)>,
}

/// A function, and the policy that declares it.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Declared {
    /// The policy's table.
    pub table: &'static Table,
    /// The function's index in the table.
    pub index: usize,
}

/// Something that a policy answers for a user and a subject.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Question {
    /// Whether one of the policy's own conditions holds.
    Condition(Declared),
    /// Whether the ability of this name is allowed.
    Ability(&'static str),
}

impl Declared {
    /// The function.
    #[must_use]
    pub fn function(&self) -> &'static Function {
        &self.table.functions[self.index]
    }
}

impl PartialEq for Declared {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.table, other.table) && self.index == other.index
    }
}

impl Eq for Declared {}

impl std::hash::Hash for Declared {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        (std::ptr::from_ref(self.table), self.index).hash(hasher);
    }
}
