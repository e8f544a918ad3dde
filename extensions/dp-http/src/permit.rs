//! Checking a record that a request names.

use std::any::TypeId;

use dp_core::{Cache, Decides, Permission, Permit};

use crate::Refusal;

/// Checks the ability `Read` of the policy `P` on a record, and then the ability `A`.
///
/// # Errors
/// The same 404 if the record is missing or `Read` is denied, and otherwise the response for the denial of `A`.
pub async fn obtain_permit<P, Read, A, U, R, C>(
    cache: &Cache<C>,
    user: Option<&U>,
    found: Option<R>,
) -> Result<Permit<A, R>, Refusal>
where
    P: Decides<U, R, C>,
    Read: Permission<P> + Default + 'static,
    A: Permission<P> + Default + 'static,
    U: ?Sized,
{
    let record = found.ok_or_else(Refusal::missing)?;
    if TypeId::of::<A>() == TypeId::of::<Read>() {
        // One check, so that an observer hears of one.
        return Permit::obtain::<P, U, R, _>(cache, user, record, A::default()).await.map_err(Refusal::hiding);
    }
    let readable = Permit::obtain::<P, U, R, _>(cache, user, record, Read::default()).await.map_err(Refusal::hiding)?;
    Ok(Permit::obtain::<P, U, R, _>(cache, user, readable.into_subject(), A::default()).await?)
}
