//! Finds out what a user sees of records, a whole level of nesting at a time.

use super::nested::{Nested, Within};
use super::{Guarded, GuardedFor};
use crate::mode::Mode;
use crate::store::BoxFuture;
use crate::{Allowed, Batch, Error, ForUser, Policy};

/// A batch of `R`'s policy. `M` is the outermost policy's way of waiting, and always fallible, so that an
/// undecided check is never taken for a hidden field.
pub type Viewer<'a, R, U, C, M> = Batch<'a, <R as Guarded>::Policy, ForUser<'a, U, R>, C, M>;

/// What a user sees of one record that is visible.
#[derive(Debug, Clone)]
pub struct Sight {
    allowed: Allowed,
    /// For each nested field, its records in order. `None` is a denied one.
    nested: Vec<Vec<Option<Sight>>>,
}

impl Sight {
    /// Whether a field that needs `ability` besides the record's is shown.
    #[inline]
    pub fn shows(&self, ability: Option<&str>) -> bool {
        ability.is_none_or(|ability| self.allowed.names().contains(&ability))
    }

    /// What is left of `value`, which is in `R`'s nested field of this number.
    ///
    /// The derive calls this for every such field, so the bound keeps async policies out of blocking ones.
    pub fn nested<'a, R: Guarded, N>(&'a self, field: usize, value: &'a N) -> Option<N::Seen<'a>>
    where
        N: Nested<Record: Guarded<Policy: Policy<Mode: Within<<R::Policy as Policy>::Mode>>>>,
    {
        value.seen(&mut self.nested.get(field)?.iter())
    }
}

/// For each record, the allowed ones among `abilities`.
pub(super) async fn allowed<R: GuardedFor<U, C>, U: ?Sized, C: ?Sized, M: Mode>(
    viewer: &Viewer<'_, R, U, C, M>,
    abilities: &[&str],
    records: &[&R],
) -> Result<Vec<Allowed>, Error> {
    let program = R::Policy::program();
    let goals = Vec::from_iter(abilities.iter().filter_map(|ability| program.ability(ability)));
    if goals.is_empty() {
        return Ok(vec![Allowed::default(); records.len()]);
    }
    viewer.allowed(viewer.now(), goals, records.to_vec()).await
}

/// Records of one type that are checked together, and what is still to be checked below them.
pub(super) struct Level<'a> {
    /// `None` is a denied record.
    sights: Vec<Option<Sight>>,
    /// With the number of the nested field.
    below: Vec<(usize, Descent<'a>)>,
}

/// The records in one nested field of a level.
pub struct Descent<'a> {
    /// For each record, the position of the one that holds it.
    pub(super) owners: Vec<usize>,
    pub(super) level: BoxFuture<'a, Result<Level<'a>, Error>>,
}

/// Checks the records, and the fields of those that are visible.
pub(super) async fn look_at<'a, R: GuardedFor<U, C>, U: ?Sized, C: ?Sized, M: Mode + 'a>(
    viewer: &Viewer<'a, R, U, C, M>,
    records: Vec<&'a R>,
) -> Result<Level<'a>, Error> {
    let allowed = allowed(viewer, &[R::READ], &records).await?;
    let opened = records.into_iter().zip(allowed).map(|(record, it)| (it.names() == [R::READ]).then_some(record));
    look_into(viewer, Vec::from_iter(opened)).await
}

/// Checks the fields of records that are known to be visible. `None` is a denied one.
pub(super) async fn look_into<'a, R: GuardedFor<U, C>, U: ?Sized, C: ?Sized, M: Mode + 'a>(
    viewer: &Viewer<'a, R, U, C, M>,
    records: Vec<Option<&'a R>>,
) -> Result<Level<'a>, Error> {
    let visible = Vec::from_iter(records.iter().copied().flatten());
    let mut allowed = allowed(viewer, R::FIELD_READS, &visible).await?.into_iter();
    let mut sight = |_| Some(Sight { allowed: allowed.next()?, nested: vec![Vec::new(); R::NESTED.len()] });
    let sights = Vec::from_iter(records.iter().map(|record| record.and_then(&mut sight)));

    let descent = |(field, &ability)| {
        let shows = |sight: &Option<Sight>| sight.as_ref().is_some_and(|sight| sight.shows(ability));
        let parents = records.iter().zip(&sights).map(|(record, sight)| record.filter(|_| shows(sight)));
        Some((field, R::__descend(viewer, field, &Vec::from_iter(parents))?))
    };
    let below = R::NESTED.iter().enumerate().filter_map(descent).collect();
    Ok(Level { sights, below })
}

impl Level<'_> {
    /// Checks every level below. It does not recurse, because users' data decides how many there are.
    pub async fn finish(self) -> Result<Vec<Option<Sight>>, Error> {
        // For each level but the first: that of its parents, their field, and which parent holds each record.
        let (mut levels, mut links) = (vec![self], Vec::new());
        let mut above = 0;
        while let Some(level) = levels.get_mut(above) {
            for (field, descent) in std::mem::take(&mut level.below) {
                levels.push(descent.level.await?);
                links.push((above, field, descent.owners));
            }
            above += 1;
        }

        let mut last = levels.pop().map(|level| level.sights).unwrap_or_default();
        for (above, field, owners) in links.into_iter().rev() {
            for (owner, sight) in owners.into_iter().zip(last) {
                if let Some(parent) = &mut levels[above].sights[owner] {
                    parent.nested[field].push(sight);
                }
            }
            last = levels.pop().map(|level| level.sights).unwrap_or_default();
        }
        Ok(last)
    }
}
