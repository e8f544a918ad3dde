//! Compile-time checks of the names that a rule gives after the dot of a relation or a delegate.
//!
//! Tables cannot point to each other, because policies form loops. So the compiler unfolds the policies around the one
//! with the rule, as deep as that rule nests.

use std::marker::PhantomData;

use dp_names::{Wanted, same};

use super::Tables;
use super::layers::{More, Reach, Stack};
use super::names::{assert_known, fail};
use crate::Policy;
use crate::table::{Cardinality, Function};

/// A list of policies, each with those that it leads to.
pub struct Chart {
    pub(super) lineage: &'static Tables,
    /// The policies whose abilities it has.
    pub(super) reach: Option<&'static Tables>,
    base: Option<&'static Self>,
    /// The policy of each of its own relations and delegates.
    targets: Option<&'static Self>,
    rest: Option<&'static Self>,
}

/// A depth, which is `()` or [`More`], and a list of policies.
pub trait Charted {
    const CHART: Option<&'static Chart>;
}

impl<L> Charted for ((), L) {
    const CHART: Option<&'static Chart> = None;
}

impl<D> Charted for (More<D>, ()) {
    const CHART: Option<&'static Chart> = None;
}

impl<D, P: Policy + ?Sized, Rest> Charted for (More<D>, (PhantomData<P>, Rest))
where
    Reach<(PhantomData<P>, ())>: Stack,
    (More<D>, P::Bases): Charted,
    (D, P::Targets): Charted,
    (More<D>, Rest): Charted,
{
    const CHART: Option<&'static Chart> = Some(&Chart {
        lineage: P::LINEAGE,
        reach: Reach::<(PhantomData<P>, ())>::TABLES,
        base: <(More<D>, P::Bases)>::CHART,
        targets: <(D, P::Targets)>::CHART,
        rest: <(More<D>, Rest)>::CHART,
    });
}

/// `name`, on the subjects that the links of `route` lead to, is a condition, a rule or a link.
#[track_caller]
pub const fn assert_related_name(name: &str, route: &[&str], chart: Option<&Chart>) {
    if let (Some((link, chart)), [.., last]) = (walk(route, chart), route) {
        let wanted =
            if link.kind.is_delegate() { Wanted::DelegateConditionOrRule(last) } else { Wanted::RelatedName(last) };
        assert_known(name, wanted, None, Some(chart.lineage));
    }
}

#[track_caller]
pub const fn assert_related_ability(name: &str, route: &[&str], chart: Option<&Chart>) {
    if let Some((link, chart)) = walk(route, chart) {
        let wanted = if link.kind.is_delegate() { Wanted::DelegateAbility } else { Wanted::RelatedAbility };
        assert_known(name, wanted, None, chart.reach);
    }
}

/// `name` is a relation or a delegate there. If it is followed by a plain `part`, it leads to one subject at most.
#[track_caller]
pub const fn assert_link(name: &str, route: &[&str], part: Option<&str>, chart: Option<&Chart>) {
    let Some(chart) = reached(route, chart) else { return };
    assert_known(name, Wanted::Link, None, Some(chart.lineage));
    if let (Some((Function { cardinality: Some(Cardinality::Many), .. }, _)), Some(part)) = (follow(name, chart), part)
    {
        fail(dp_names::needs_quantifier(name, part));
    }
}

/// The policy at the end of the route, which may be empty.
pub(super) const fn reached<'a>(route: &[&str], chart: Option<&'a Chart>) -> Option<&'a Chart> {
    match walk(route, chart) {
        Some((_, chart)) => Some(chart),
        None if route.is_empty() => chart,
        None => None,
    }
}

/// The last link of the route, and its policy. `None` after a mistake, which has its own message.
const fn walk<'a>(mut route: &[&str], mut chart: Option<&'a Chart>) -> Option<(&'static Function, &'a Chart)> {
    let mut last = None;
    while let [name, rest @ ..] = route {
        let Some(from) = chart else { return None };
        let Some(found) = follow(name, from) else { return None };
        (last, chart, route) = (Some(found), Some(found.1), rest);
    }
    last
}

const fn follow<'a>(name: &str, chart: &'a Chart) -> Option<(&'static Function, &'a Chart)> {
    let (mut functions, mut targets) = (chart.lineage.first.functions, chart.targets);
    while let ([function, rest @ ..], Some(target)) = (functions, targets) {
        if function.kind.is_link() && same(function.name, name) {
            return Some((function, target));
        } else if function.kind.is_link() {
            targets = target.rest;
        }
        functions = rest;
    }
    match chart.base {
        Some(base) => follow(name, base),
        None => None,
    }
}
