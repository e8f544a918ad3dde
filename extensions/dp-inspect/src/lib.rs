//! Proves, lints, tests, covers, profiles and draws a policy, and says who gains access by a change to it. Add it under `[dev-dependencies]`.
//!
//! State an `#[invariant]` beside the rules. [`Inspector::prove`] shows that it holds for every combination of
//! conditions, or gives a small case in which it does not.
//!
//! ```
//! use dp_core::{Rule, policy};
//! use dp_inspect::Inspector;
//!
//! struct ReportPolicy;
//!
//! #[policy(user = u32, subject = str)]
//! impl ReportPolicy {
//!     #[condition] fn author(user: &u32, report: &str) -> bool { report.ends_with(&user.to_string()) }
//!     #[condition] fn secret(report: &str) -> bool { report.starts_with('.') }
//!
//!     #[rule(enable(read, edit))] const AUTHOR: Rule = author;
//!     #[rule(prevent(read))] const SECRET: Rule = secret;
//!
//!     #[invariant(given = can(edit))]
//!     const EDITORS_READ: Rule = can(read);
//! }
//!
//! let error = Inspector::of::<ReportPolicy>()?.prove().unwrap_err();
//! assert!(error.to_string().contains("EDITORS_READ does not hold\nwhen: author & secret"));
//! # Ok::<(), dp_inspect::Error>(())
//! ```

mod assume;
mod case;
mod circuit;
mod coverage;
mod diff;
mod error;
mod inputs;
mod inspector;
mod json;
mod layout;
pub mod limits;
mod lint;
mod markdown;
mod mentions;
mod outline;
mod page;
mod picture;
mod profile;
mod prove;
mod record;
mod sample;
mod scenario;
mod search;
mod shape;
mod snapshot;
mod solve;
mod structure;
mod summary;
mod tables;
mod unfold;
mod unfounded;

pub use coverage::{Coverage, RuleCoverage};
pub use diff::{AbilityDiff, Case, Cases, Change, ChangedCode, Diff, Doubt, Edit, Outcome, diff, diff_with_depth};
#[doc(hidden)]
pub use dp_core::table::Declaration as __Declaration;
pub use error::Error;
pub use inspector::Inspector;
pub use lint::{Lint, LintKind};
pub use page::Page;
pub use picture::Picture;
pub use profile::{FunctionProfile, Profile};
pub use prove::{Counterexample, Proof};
pub use record::Recorder;
pub use scenario::Scenario;
pub use snapshot::{Snapshot, SnapshotError, SnapshotErrorKind};
pub use summary::Summary;
