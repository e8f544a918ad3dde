//! Proves, lints, tests, covers, profiles and draws a policy. Add it under `[dev-dependencies]`.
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
mod error;
mod inputs;
mod inspector;
mod layout;
pub mod limits;
mod lint;
mod mentions;
mod outline;
mod picture;
mod profile;
mod prove;
mod record;
mod sample;
mod scenario;
mod search;
mod shape;
mod solve;
mod summary;
mod tables;
mod unfounded;

pub use coverage::{Coverage, RuleCoverage};
pub use error::Error;
pub use inspector::Inspector;
pub use lint::{Lint, LintKind};
pub use picture::Picture;
pub use profile::{FunctionProfile, Profile};
pub use prove::{Counterexample, Proof};
pub use record::Recorder;
pub use scenario::Scenario;
pub use summary::Summary;
