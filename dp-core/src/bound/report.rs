//! What a caller gets of one check.

use std::marker::PhantomData;

use crate::check::{Check, Detail, Verdict};
use crate::mode::Errors;
use crate::plan::Goal;
use crate::{AuthorizeError, Explanation};

pub(crate) trait Report {
    type Output;

    const DETAIL: Detail;

    fn read(check: &mut Check<'_>, goal: &Goal, anonymous: bool, verdict: Verdict) -> Self::Output;

    /// `None` if an earlier answer is not enough.
    fn remembered(answer: bool) -> Option<Self::Output>;

    /// For when there was nothing to check.
    fn refused(refusal: Explanation) -> Self::Output;
}

/// That of `can_*`.
pub(crate) struct Answer<E>(PhantomData<E>);

/// That of `authorize_*`.
pub(crate) struct Authorization;

impl<E: Errors> Report for Answer<E> {
    type Output = E::Answer<bool>;

    const DETAIL: Detail = Detail::Answer;

    #[inline]
    fn read(check: &mut Check<'_>, _: &Goal, _: bool, verdict: Verdict) -> Self::Output {
        E::answer(verdict.answer().map_or_else(|| check.failure().map(|()| false), Ok))
    }

    #[inline]
    fn remembered(answer: bool) -> Option<Self::Output> {
        Some(E::answer(Ok(answer)))
    }

    fn refused(_: Explanation) -> Self::Output {
        E::answer(Ok(false))
    }
}

impl Report for Authorization {
    type Output = Result<(), AuthorizeError>;

    const DETAIL: Detail = Detail::Reason;

    #[inline]
    fn read(check: &mut Check<'_>, goal: &Goal, anonymous: bool, verdict: Verdict) -> Self::Output {
        check.authorization(goal, anonymous, verdict)
    }

    #[inline]
    fn remembered(answer: bool) -> Option<Self::Output> {
        answer.then_some(Ok(()))
    }

    fn refused(refusal: Explanation) -> Self::Output {
        refusal.outcome
    }
}

impl Report for Explanation {
    type Output = Self;

    const DETAIL: Detail = Detail::Explanation;

    fn read(check: &mut Check<'_>, _: &Goal, _: bool, _: Verdict) -> Self {
        check.explanation(0)
    }

    fn remembered(_: bool) -> Option<Self> {
        None
    }

    fn refused(refusal: Self) -> Self {
        refusal
    }
}
