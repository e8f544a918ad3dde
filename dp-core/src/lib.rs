//! Declarative authorization: small conditions and rules in, `can_*` methods out.
//!
//! An ability is allowed when some rule enables it and none prevents it. A check runs the fewest and
//! cheapest conditions that settle that, and a [`Cache`] keeps their answers for the next one.
//!
//! ```
//! use dp_core::{Cache, PolicySubject, Rule, policy};
//!
//! #[derive(PolicySubject)]
//! struct User { id: u64, suspended: bool }
//!
//! #[derive(PolicySubject)]
//! struct Report { id: u64, author: u64 }
//!
//! struct ReportPolicy;
//!
//! #[policy(user = User, subject = Report)]
//! impl ReportPolicy {
//!     #[condition]
//!     fn author(user: &User, report: &Report) -> bool { report.author == user.id }
//!
//!     #[condition]
//!     fn suspended(user: &User) -> bool { user.suspended }
//!
//!     #[rule(enable(read, edit))]
//!     const AUTHOR: Rule = author;
//!
//!     #[rule(prevent_all)]
//!     const SUSPENDED: Rule = suspended;
//! }
//!
//! let (user, report) = (User { id: 1, suspended: false }, Report { id: 9, author: 1 });
//! assert!(ReportPolicy::bind(&Cache::new(), &user, &report).can_edit());
//! ```
//!
//! [`macro@policy`] and [`macro@PolicySubject`] list the syntax, and [`Bound`] what else a bound policy can
//! answer.

mod ability;
mod action;
mod batch;
mod blocking;
mod bound;
mod cache;
mod check;
pub mod column;
mod declaration;
mod denial;
mod error;
pub mod explain;
#[cfg(feature = "serde")]
mod fields;
mod frame;
mod grants;
mod identity;
mod layout;
pub mod limits;
mod list;
pub mod logic;
pub mod mode;
#[cfg(feature = "observe")]
pub mod observe;
mod permit;
mod plan;
mod policy;
#[doc(hidden)]
pub mod private;
mod proposed;
pub mod selection;
pub mod store;
pub mod table;
mod typed;
mod watch;

pub use ability::{Ability, Allowed, UnknownAbility};
pub use action::{Action, WithArguments};
pub use batch::{Batch, ForSubject, ForUser, Side};
pub use bound::{Bound, HasContext, MaybeRef, bind};
pub use cache::{AsCache, Ask, Cache, CommitError, PolicyFunction, Stale, Transaction};
pub use column::Column;
pub use denial::{AuthorizeError, Denial, Reason};
#[cfg(feature = "serde")]
pub use dp_macros::Guarded;
pub use dp_macros::{Column, PolicySubject, policy, policy_defaults};
pub use error::{BoxError, Error, ErrorKind};
pub use explain::Explanation;
#[cfg(feature = "serde")]
pub use fields::{ForbiddenFields, Guarded, GuardedFor, Paired, Queryable, ResponseFor, View, Writable};
pub use grants::Grants;
pub use identity::{Id, PolicySubject};
pub use permit::{Permission, Permit};
pub use policy::{Decides, HasPolicy, Policy, Tabular};
pub use proposed::Proposed;
pub use table::{Rule, Scope};
