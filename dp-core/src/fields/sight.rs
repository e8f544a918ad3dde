//! Finds out what a user sees of records, a whole level of nesting at a time.

use super::nested::{Nested, Records, Within};
use super::{Guarded, ResponseFor};
use crate::mode::Mode;
use crate::proposed::is_proposed;
use crate::store::BoxFuture;
use crate::{Allowed, Batch, Error, ForUser, Policy, Proposed};

/// A batch of `R`'s policy. `M` is the outermost policy's way of waiting, and always fallible, so that an
/// undecided check is never taken for a hidden field.
pub type Viewer<'a, R, U, C, M> = Batch<'a, <R as Guarded>::Policy, ForUser<'a, U, <R as Guarded>::__Subject>, C, M>;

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

/// For each subject, the allowed ones among `abilities`.
pub(super) async fn allowed<R: ResponseFor<U, S, C>, U: ?Sized, S, C: ?Sized, M: Mode>(
    viewer: &Viewer<'_, R, U, C, M>,
    abilities: &[&str],
    subjects: &[&S],
    origin: Origin,
) -> Result<Vec<Allowed>, Error> {
    let program = R::Policy::program();
    let goals = Vec::from_iter(abilities.iter().filter_map(|ability| program.ability(ability)));
    if goals.is_empty() {
        return Ok(vec![Allowed::default(); subjects.len()]);
    }
    match origin {
        Origin::Stored => viewer.allowed(viewer.now(), goals, subjects.to_vec()).await,
        Origin::Proposed => {
            viewer.allowed(viewer.now(), goals, Vec::from_iter(subjects.iter().copied().map(Proposed))).await
        }
    }
}

/// Whether subjects are judged as stored or as proposed. Checks take plain references, which no longer tell.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    Stored,
    Proposed,
}

impl Origin {
    /// That of the subjects that are given as a `T`.
    pub fn of<T, S>() -> Self {
        if is_proposed::<T, S>() { Self::Proposed } else { Self::Stored }
    }
}

/// Records of one type that are checked together, and what is still to be checked below them.
pub(super) struct Level<'a> {
    /// `None` is a denied record.
    sights: Vec<Option<Sight>>,
    /// What a proposed record holds is proposed too.
    origin: Origin,
    /// With the number of the nested field.
    below: Vec<(usize, Descent<'a>)>,
}

/// The records in one nested field of a level.
pub struct Descent<'a> {
    /// For each record, the position of the one that holds it.
    owners: Vec<usize>,
    /// Takes the origin of those.
    level: Box<dyn FnOnce(Origin) -> Checking<'a> + Send + 'a>,
}

type Checking<'a> = BoxFuture<'a, Result<Level<'a>, Error>>;

/// Checks the subjects, and the fields of those that are visible. `None` is a denied one.
pub(super) async fn look_at<R: ResponseFor<U, S, C>, U: ?Sized, S, C: ?Sized, M: Mode>(
    viewer: &Viewer<'_, R, U, C, M>,
    subjects: Vec<&S>,
    origin: Origin,
) -> Result<Vec<Option<Sight>>, Error> {
    let allowed = allowed::<R, U, S, C, M>(viewer, &[R::READ], &subjects, origin).await?;
    let opened = subjects.into_iter().zip(allowed).map(|(subject, it)| (it.names() == [R::READ]).then_some(subject));
    look_into::<R, U, S, C, M>(viewer, Vec::from_iter(opened), origin).await
}

/// Checks the fields of subjects that are known to be visible. `None` is a denied one.
pub(super) async fn look_into<R: ResponseFor<U, S, C>, U: ?Sized, S, C: ?Sized, M: Mode>(
    viewer: &Viewer<'_, R, U, C, M>,
    subjects: Vec<Option<&S>>,
    origin: Origin,
) -> Result<Vec<Option<Sight>>, Error> {
    let visible = Vec::from_iter(subjects.iter().copied().flatten());
    let mut allowed = allowed::<R, U, S, C, M>(viewer, R::FIELD_READS, &visible, origin).await?.into_iter();
    let mut sight = |_| Some(Sight { allowed: allowed.next()?, nested: vec![Vec::new(); R::NESTED.len()] });
    Ok(subjects.into_iter().map(|subject| subject.and_then(&mut sight)).collect())
}

/// Starts on the records that one nested field holds.
pub(super) fn descent<'a, R, U, S, C, M>(
    viewer: Viewer<'a, R, U, C, M>,
    found: Records<'a, R>,
    owners: Vec<usize>,
) -> Descent<'a>
where
    R: ResponseFor<U, S, C> + Sync,
    S: Sync + 'a,
    U: Sync + ?Sized,
    C: Sync + ?Sized,
    M: Mode + 'a,
{
    let origin = found.origin;
    let level = move |inherited: Origin| -> Checking<'a> {
        let origin = origin.max(inherited);
        Box::pin(async move {
            let sights = look_at::<R, U, S, C, M>(&viewer, found.subjects, origin).await?;
            Ok(Level::new(&viewer, &found.records, sights, origin))
        })
    };
    Descent { owners, level: Box::new(level) }
}

impl<'a> Level<'a> {
    /// `sights` has one for each of `records`.
    pub fn new<R: ResponseFor<U, S, C>, U: ?Sized, S, C: ?Sized, M: Mode + 'a>(
        viewer: &Viewer<'a, R, U, C, M>,
        records: &[&'a R],
        sights: Vec<Option<Sight>>,
        origin: Origin,
    ) -> Self {
        let descent = |(field, &ability)| {
            let shows = |sight: &Option<Sight>| sight.as_ref().is_some_and(|sight| sight.shows(ability));
            let parents = records.iter().zip(&sights).map(|(&record, sight)| shows(sight).then_some(record));
            Some((field, R::__descend(viewer, field, &Vec::from_iter(parents))?))
        };
        let below = R::NESTED.iter().enumerate().filter_map(descent).collect();
        Self { sights, origin, below }
    }

    /// Checks every level below. It does not recurse, because users' data decides how many there are.
    pub async fn finish(self) -> Result<Vec<Option<Sight>>, Error> {
        // For each level but the first: that of its parents, their field, and which parent holds each record.
        let (mut levels, mut links) = (vec![self], Vec::new());
        let mut above = 0;
        while let Some(level) = levels.get_mut(above) {
            let origin = level.origin;
            for (field, descent) in std::mem::take(&mut level.below) {
                levels.push((descent.level)(origin).await?);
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
