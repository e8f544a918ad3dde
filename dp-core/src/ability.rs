//! Abilities as values.

use std::fmt;
use std::str::FromStr;

/// The enum of abilities that `#[policy]` generates: `ReportAbility` for `ReportPolicy`.
///
/// Policies match abilities by name, so a delegate's ability can be checked on the outer policy. Only the macro
/// implements this, and it may gain items.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an ability",
    note = "use the policy's enum, as in `ReportAbility::Read`, or parse one: `text.parse::<ReportAbility>()?`"
)]
pub trait Ability:
    Copy + Eq + fmt::Debug + fmt::Display + FromStr<Err = UnknownAbility> + Send + Sync + 'static
{
    /// Every ability that the policy names.
    const ALL: &'static [Self];

    /// The ability as written in the rules.
    fn name(self) -> &'static str;
}

/// The text is not the name of one of the policy's abilities.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct UnknownAbility {
    policy: &'static str,
    text: String,
}

impl fmt::Display for UnknownAbility {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} has no ability {:?}", self.policy, self.text)
    }
}

impl std::error::Error for UnknownAbility {}

/// The body of every generated `FromStr`.
pub fn parse_ability<A: Ability>(policy: &'static str, text: &str) -> Result<A, UnknownAbility> {
    let found = A::ALL.iter().find(|ability| ability.name() == text);
    found.copied().ok_or_else(|| UnknownAbility { policy, text: text.to_owned() })
}

/// Everything that a user may do to a subject: the policy's own abilities first, then those that only
/// its base or its delegates name.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Allowed(pub(crate) Vec<&'static str>);

impl Allowed {
    /// Whether `ability` is allowed.
    #[must_use]
    pub fn contains(&self, ability: impl Ability) -> bool {
        self.0.contains(&ability.name())
    }

    /// The names of the allowed abilities.
    #[must_use]
    pub fn names(&self) -> &[&'static str] {
        &self.0
    }

    /// The allowed ones among the abilities of type `A`.
    pub fn of<A: Ability>(&self) -> impl Iterator<Item = A> {
        A::ALL.iter().copied().filter(|&ability| self.contains(ability))
    }
}
