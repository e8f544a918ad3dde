//! Finds the fields that a user sees on every record, without looking at any.

use super::ResponseFor;
use super::implication::{always_holds, follows_from};
use super::query::Finding;
use super::sight::Viewer;
use crate::Error;
use crate::mode::Mode;
use crate::store::BoxFuture;

/// How many nested fields a key may lead through. A type that holds itself would have keys without end.
const MAX_NESTING: usize = 2;

/// The keys of the records in one nested field.
pub type Survey<'a> = BoxFuture<'a, Result<Vec<Finding>, Error>>;

/// Where a record stands in the one that is listed.
pub struct Place {
    /// What its keys start with.
    prefix: String,
    /// How many nested fields lead to it.
    nesting: usize,
    /// Whether all of those may be queried.
    is_open: bool,
}

impl Place {
    pub(super) const TOP: Self = Self { prefix: String::new(), nesting: 0, is_open: true };
}

/// Every key of `R`. Those that are refused are there too, because another field may have the same key.
pub(super) async fn survey<'a, R: ResponseFor<U, S, C> + 'a, U: ?Sized, S, C: ?Sized, M: Mode + 'a>(
    viewer: &Viewer<'a, R, U, C, M>,
    place: Place,
) -> Result<Vec<Finding>, Error> {
    let shown =
        if place.is_open { always_shown::<R, U, S, C, M>(viewer, place.nesting > 0).await? } else { Vec::new() };
    let mut findings = Vec::new();
    for key in R::QUERY_KEYS {
        let is_open = key.is_queryable && shown.contains(&key.read);
        let path = key.name.map(|name| format!("{}{name}", place.prefix));
        findings.extend(path.clone().map(|path| (path, is_open && key.nested.is_none())));

        let Some(field) = key.nested.filter(|_| place.nesting < MAX_NESTING) else { continue };
        let prefix = path.map_or_else(|| place.prefix.clone(), |path| path + ".");
        if let Some(below) = R::__survey(viewer, field, Place { prefix, nesting: place.nesting + 1, is_open }) {
            findings.extend(below.await?);
        }
    }
    Ok(findings)
}

pub(super) fn boxed_survey<'a, R, U, S, C, M>(viewer: Viewer<'a, R, U, C, M>, place: Place) -> Survey<'a>
where
    R: ResponseFor<U, S, C> + 'a,
    U: Sync + ?Sized,
    S: Sync + 'a,
    C: Sync + ?Sized,
    M: Mode + 'a,
{
    Box::pin(async move { survey::<R, U, S, C, M>(&viewer, place).await })
}

/// The abilities that are allowed on every record that a query reaches. `None` stands for the record's own.
async fn always_shown<R: ResponseFor<U, S, C>, U: ?Sized, S, C: ?Sized, M: Mode>(
    viewer: &Viewer<'_, R, U, C, M>,
    is_nested: bool,
) -> Result<Vec<Option<&'static str>>, Error> {
    let is_queried = |ability: &&str| R::QUERY_KEYS.iter().any(|key| key.is_queryable && key.read == Some(ability));
    let abilities = Vec::from_iter(R::FIELD_READS.iter().copied().filter(is_queried));
    let mut shown = vec![None];
    if abilities.is_empty() && !is_nested {
        return Ok(shown);
    }
    // A list is filtered by the ability of its own records, and not by that of the ones they hold.
    let read = viewer.residual(R::READ).await?;
    if is_nested && !always_holds(&read) {
        return Ok(Vec::new());
    }
    for ability in abilities {
        if follows_from(&viewer.residual(ability).await?, &read) {
            shown.push(Some(ability));
        }
    }
    Ok(shown)
}
