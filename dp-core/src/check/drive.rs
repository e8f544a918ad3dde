//! The two ways to take a check's steps. They differ only in how they wait.

use super::{Check, Frame, Step, Verdict};
use crate::store::{Lookup, Store};
use crate::{Error, ErrorKind};

pub(crate) fn blocking<'a>(check: &mut Check<'a>, root: &dyn Frame<'a>) -> Result<Verdict, Error> {
    let mut step = check.begin(root);
    loop {
        step = match step {
            Step::Run(atom) => check.run(root, atom),
            Step::Done(verdict) => return check.end(Ok(verdict)),
            Step::Failed(error) => return check.end(Err(error)),
            Step::Follow(atom) => check.follow(root, atom),
            Step::Wait(signal) => {
                signal.wait();
                check.advance()
            }
            Step::Get(get) => {
                let lookup = check.store().map_or(Lookup::Unavailable, |store| store.get(&get.key));
                check.recalled(*get, lookup)
            }
            Step::Put(put) => {
                check.store().inspect(|store| store.put(&put.key, &put.ticket, put.answer));
                check.advance()
            }
        };
    }
}

pub(crate) async fn awaiting<'a>(check: &mut Check<'a>, root: &(dyn Frame<'a> + Sync)) -> Result<Verdict, Error> {
    let mut step = check.begin(root);
    loop {
        step = match step {
            Step::Run(atom) if check.atom(atom).function.meta.is_async => check.run_async(root, atom).await,
            Step::Run(atom) => check.run(root, atom),
            Step::Done(verdict) => return check.end(Ok(verdict)),
            Step::Failed(error) => return check.end(Err(error)),
            Step::Follow(atom) => check.follow(root, atom),
            Step::Wait(signal) => {
                signal.wait_async().await;
                check.advance()
            }
            Step::Get(get) => {
                let lookup = match check.store() {
                    Some(store) => store.get_async(&get.key).await,
                    None => Lookup::Unavailable,
                };
                check.recalled(*get, lookup)
            }
            Step::Put(put) => {
                if let Some(store) = check.store() {
                    store.put_async(&put.key, &put.ticket, put.answer).await;
                }
                check.advance()
            }
        };
    }
}

impl<'a> Check<'a> {
    fn store(&self) -> Option<&'a dyn Store> {
        self.request.memory.outside.as_ref().map(|outside| &*outside.store)
    }

    /// A function that asked for this check must not build on a non-answer, which it could negate.
    #[inline]
    fn end(&self, result: Result<Verdict, Error>) -> Result<Verdict, Error> {
        let Some(trail) = self.request.trail else { return result };
        let error = match result {
            Ok(Verdict::Allowed | Verdict::Denied) => return result,
            Ok(Verdict::Circular) => {
                Error::at(ErrorKind::Cycle, (self.goal.program.table().name, self.goal.name()), None)
            }
            Err(error) => error,
        };
        trail.failure.get_or_init(|| error.clone());
        Err(error)
    }
}
