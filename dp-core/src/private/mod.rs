//! What generated code needs. None of it is API: it changes with the macros.

mod arguments;
mod charts;
mod collections;
mod cycles;
mod failures;
mod layers;
mod links;
mod names;
mod returns;
mod roles;
mod rows;
pub mod tables;
mod terms;

pub use arguments::*;
pub use charts::*;
pub use collections::Collection;
pub use cycles::assert_acyclic;
pub(crate) use failures::Reported;
pub use failures::{Boxing, Failure};
pub use layers::{Checks, Four, Fuel, Layer, Layered, Lent, List, More, Reach, Stack, Stacked};
pub use links::Target;
pub use names::*;
pub use returns::{Condition, Fact, FallibleCondition, FallibleValue, Shared};
pub use roles::{Base, IdPart, Roles, UserOrSubject};
pub use rows::{BatchKey, RowMap, RowSet};
pub use tables::assert_tabular_bases;
pub use terms::{Field, Newtype, Operand, Record};

pub use crate::ability::parse_ability;
pub use crate::action::{Argument, ArgumentType, Arguments};
pub use crate::bound::{is_proposed, user};
pub use crate::cache::{Entry, Found, Loaded};
pub use crate::error::miswired;
#[cfg(feature = "serde")]
pub use crate::fields::private as fields;
pub use crate::frame::{Call, Delegated, Facts, Given, Outcome, Running, Translation};
pub use crate::identity::RecordType;
pub use crate::layout::PolicyKey;
pub use crate::plan::{Program, Wiring};

/// Names that the user's module may have shadowed, or may lack under `no_implicit_prelude`.
pub mod prelude {
    pub use std::any::{Any, type_name};
    pub use std::borrow::{Borrow, Cow};
    pub use std::boxed::Box;
    pub use std::clone::Clone;
    pub use std::cmp::{Eq, Ord, PartialEq, PartialOrd};
    pub use std::fmt::{self, Debug};
    pub use std::future::Future;
    pub use std::hash::Hash;
    pub use std::iter::Iterator;
    pub use std::marker::{Copy, PhantomData, Send, Sized, Sync};
    pub use std::ops::Deref;
    pub use std::option::Option::{self, None, Some};
    pub use std::primitive::{bool, i128, str, usize};
    pub use std::result::Result::{self, Err, Ok};
    pub use std::str::FromStr;
    pub use std::string::String;
    pub use std::time::Duration;
    pub use std::vec::Vec;
    pub use std::{concat, file, module_path, vec};

    pub use once_cell::sync::OnceCell;
}
