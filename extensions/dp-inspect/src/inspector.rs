//! A policy's model, and the bounds within which it is analysed.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::OnceLock;

use dp_core::logic::{Model, Statement};
use dp_core::table::Table;
use dp_core::{Policy, Rule};

use crate::Error;
use crate::assume::assumptions;
use crate::limits::{DEFAULT_DEPTH, MAX_RECURRING_STEPS};
use crate::structure::Structure;

/// A policy as logic, with its bases, relations and delegates. It never runs a condition.
///
/// See the [crate's documentation](crate) for an example.
pub struct Inspector {
    pub(crate) model: Model,
    pub(crate) structure: Structure,
    /// Those that are in force, on each subject.
    pub(crate) assumptions: Vec<Statement>,
    pub(crate) width: Option<usize>,
    /// It is set once the assumptions are found to leave something at any width.
    pub(crate) can_be_assumed: OnceLock<()>,
    /// Reads the same policy to another depth.
    pub(crate) read_again: fn(usize) -> Result<Self, Error>,
}

impl Inspector {
    /// Reads the policy, and follows relations and delegates that recur to the [`DEFAULT_DEPTH`].
    ///
    /// # Errors
    /// If they lead to too large a model, or an ability depends on itself.
    pub fn of<P: Policy + ?Sized>() -> Result<Self, Error> {
        Self::with_depth::<P>(DEFAULT_DEPTH)
    }

    /// Reads the policy, for data in which no policy comes round more than `depth` times on a path of relations and
    /// delegates. For folders, depth 2 is a folder with at most a parent and a grandparent.
    ///
    /// # Errors
    /// As for [`of`](Self::of), and if relations that recur cannot be followed so far.
    pub fn with_depth<P: Policy + ?Sized>(depth: usize) -> Result<Self, Error> {
        let model = Model::of::<P>(depth).map_err(Error::Model)?;
        let assumptions = assumptions(&model);
        let inspector = Self {
            structure: Structure::of_model(&model, &assumptions, depth),
            model,
            assumptions,
            width: None,
            can_be_assumed: OnceLock::new(),
            read_again: Self::with_depth::<P>,
        };
        if inspector.structure.room() > MAX_RECURRING_STEPS { Err(Error::TooDeep) } else { Ok(inspector) }
    }

    /// Limits [proofs](Self::prove) to data in which a to-many relation has at most `width` subjects. Without it they
    /// cover any number, and lints and scenarios always do.
    ///
    /// ```
    /// # use dp_core::{Rule, policy};
    /// # use dp_inspect::Inspector;
    /// struct NotePolicy;
    ///
    /// #[policy(user = u32, subject = u64)]
    /// impl NotePolicy {
    ///     #[relation(policy = Self)] fn sources(note: &u64) -> Vec<u64> { unimplemented!("a query") }
    ///     #[condition] fn public(note: &u64) -> bool { unimplemented!("a query") }
    ///
    ///     #[invariant(given = sources.any(public))]
    ///     const ALIKE: Rule = sources.all(public);
    /// }
    ///
    /// assert!(Inspector::of::<NotePolicy>()?.prove().is_err());
    /// assert_eq!(Inspector::of::<NotePolicy>()?.with_width(1).prove()?.width, Some(1));
    /// # Ok::<(), dp_inspect::Error>(())
    /// ```
    #[must_use]
    pub fn with_width(self, width: usize) -> Self {
        Self { width: Some(width), ..self }
    }

    /// Whether the model leaves out the subject of some delegate.
    pub(crate) fn delegates_recur(&self) -> bool {
        self.model.delegates.len() > self.model.subjects.iter().filter(|subject| subject.via.is_some()).count()
    }

    pub(crate) fn table(&self) -> &'static Table {
        self.model.subjects[0].tables[0]
    }

    /// The node that says whether the ability is allowed.
    pub(crate) fn answer(&self, ability: &str) -> Result<usize, Error> {
        let found = self.model.abilities.iter().find(|(name, _)| *name == ability);
        let unknown = || Error::UnknownAbility { policy: self.table().name, ability: ability.to_owned() };
        found.map(|&(_, node)| node).ok_or_else(unknown)
    }

    /// The first subject of each policy that relations and delegates lead to, after the policy's own.
    pub(crate) fn policies(&self) -> BTreeSet<usize> {
        let delegated = self.model.delegates.iter().map(|delegate| delegate.first_of_policy);
        delegated.chain(self.model.relations.iter().map(|relation| relation.target)).chain([0]).collect()
    }
}

/// The position of the table that declares the rule among those of the subject.
pub(crate) fn level(model: &Model, subject: usize, rule: &Rule) -> usize {
    let declares = |table: &&Table| table.rules.as_ptr_range().contains(&std::ptr::from_ref(rule));
    model.subjects[subject].tables.iter().position(declares).unwrap_or_default()
}

impl fmt::Debug for Inspector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Inspector");
        fields
            .field("policy", &self.table().name)
            .field("depth", &self.structure.depth)
            .field("width", &self.width)
            .finish()
    }
}
