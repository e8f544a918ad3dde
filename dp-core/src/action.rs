//! An ability together with its arguments.

use std::any::{Any, type_name};
use std::fmt;

use crate::{Ability, BoxError};

/// What a check asks about: an [`Ability`], or one [with its arguments](WithArguments). No other type implements this.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an ability",
    note = "use the policy's enum, as in `ReportAbility::Read`, or parse one: `text.parse::<ReportAbility>()?`"
)]
pub trait Action: Copy + Send + Sync {
    #[doc(hidden)]
    type Arguments: Arguments;

    /// The name of the ability, and its arguments.
    #[doc(hidden)]
    fn __parts(self) -> (&'static str, Self::Arguments);
}

/// An ability with its arguments, for the methods that take one at run time, such as `explain` and `filter`.
///
/// The policy's enum has a function for each ability that takes arguments.
///
/// ```
/// # use dp_core::{Cache, Rule, policy};
/// struct InvoicePolicy;
///
/// #[policy(user = u64, subject = u32, abilities(pay(cents: u64)))]
/// impl InvoicePolicy {
///     #[condition]
///     fn small(cents: &u64) -> bool { *cents <= 5_000 }
///
///     #[rule(enable(pay))]
///     const SMALL: Rule = small;
/// }
///
/// let cache = Cache::new();
/// assert_eq!(InvoicePolicy::for_user(&cache, &7).filter(InvoiceAbility::pay(&2_500), [1, 2]), [1, 2]);
/// assert!(!InvoicePolicy::bind(&cache, &7, &1).can(InvoiceAbility::Pay)); // no amount
/// ```
#[derive(Clone, Copy)]
#[must_use]
pub struct WithArguments<'a, const N: usize> {
    ability: &'static str,
    arguments: [Argument<'a>; N],
}

/// One argument of one check.
#[derive(Clone, Copy)]
pub struct Argument<'a> {
    name: &'static str,
    value: Erased<'a>,
}

/// The value of an argument. Policies find each other's arguments by name and type.
#[derive(Clone, Copy)]
pub enum Erased<'a> {
    Sized(&'a (dyn Any + Sync)),
    Text(&'a str),
}

/// None, or an array of them.
pub trait Arguments: Copy + Send + Sync {
    /// In the order of the header.
    fn as_slice(&self) -> &[Argument<'_>];
}

/// A type that an ability can take.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the argument of an ability",
    label = "needs to be `Sync`, and sized or `str`",
    note = "use `Vec<T>` for `[T]`, and `Arc` for `Rc`"
)]
#[expect(missing_docs, reason = "public only for generated code")]
pub trait ArgumentType {
    fn erase(&self) -> Erased<'_>;

    fn recover(erased: Erased<'_>) -> Option<&Self>;
}

#[diagnostic::do_not_recommend]
impl<T: Any + Sync> ArgumentType for T {
    #[inline]
    fn erase(&self) -> Erased<'_> {
        Erased::Sized(self)
    }

    #[inline]
    fn recover(erased: Erased<'_>) -> Option<&Self> {
        if let Erased::Sized(value) = erased { (value as &dyn Any).downcast_ref() } else { None }
    }
}

impl ArgumentType for str {
    fn erase(&self) -> Erased<'_> {
        Erased::Text(self)
    }

    fn recover(erased: Erased<'_>) -> Option<&Self> {
        if let Erased::Text(text) = erased { Some(text) } else { None }
    }
}

impl<'a> Argument<'a> {
    /// An argument under the name that the header gives it.
    #[inline]
    pub fn new<T: ArgumentType + ?Sized>(name: &'static str, value: &'a T) -> Self {
        Self { name, value: value.erase() }
    }

    /// Whether each of the names is that of an argument.
    #[inline]
    pub(crate) fn cover(arguments: &[Self], names: &[&str]) -> bool {
        names.iter().all(|&name| arguments.iter().any(|argument| argument.name == name))
    }

    #[inline]
    pub(crate) fn find<T: ArgumentType + ?Sized>(arguments: &[Self], name: &str) -> Result<&'a T, BoxError> {
        let found = arguments.iter().find(|argument| argument.name == name);
        found.and_then(|argument| T::recover(argument.value)).ok_or_else(|| missing(name, type_name::<T>()))
    }
}

#[cold]
fn missing(name: &str, ty: &str) -> BoxError {
    format!(
        "it takes the argument `{name}: {ty}`, which the ability that was asked about lacks, or has with another type"
    )
    .into()
}

impl<'a, const N: usize> WithArguments<'a, N> {
    #[doc(hidden)]
    #[inline]
    pub fn new(ability: &'static str, arguments: [Argument<'a>; N]) -> Self {
        Self { ability, arguments }
    }
}

#[diagnostic::do_not_recommend]
impl<A: Ability> Action for A {
    type Arguments = ();

    #[inline]
    fn __parts(self) -> (&'static str, ()) {
        (self.name(), ())
    }
}

#[diagnostic::do_not_recommend]
impl<'a, const N: usize> Action for WithArguments<'a, N> {
    type Arguments = [Argument<'a>; N];

    #[inline]
    fn __parts(self) -> (&'static str, Self::Arguments) {
        (self.ability, self.arguments)
    }
}

impl Arguments for () {
    #[inline(always)]
    fn as_slice(&self) -> &[Argument<'_>] {
        &[]
    }
}

impl<const N: usize> Arguments for [Argument<'_>; N] {
    #[inline(always)]
    fn as_slice(&self) -> &[Argument<'_>] {
        self
    }
}

impl<const N: usize> fmt::Debug for WithArguments<'_, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", self.ability, self.arguments.map(|argument| argument.name).join(", "))
    }
}
