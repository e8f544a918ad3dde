use std::time::Duration;

use spin::mutex::{SpinMutex, SpinMutexGuard};

/// The cache's lock. It is never held while user code runs.
///
/// Releasing it is a plain store, which makes it half as dear as a lock that wakes its waiters. In return
/// a thread that finds it taken has to look again after a pause.
pub(super) struct Lock<T>(SpinMutex<T>);

pub(crate) type Guard<'a, T> = SpinMutexGuard<'a, T>;

impl<T> Lock<T> {
    #[inline]
    pub const fn new(value: T) -> Self {
        Self(SpinMutex::new(value))
    }

    #[inline]
    pub fn lock(&self) -> Guard<'_, T> {
        self.0.try_lock().unwrap_or_else(|| self.lock_contended())
    }

    #[cold]
    fn lock_contended(&self) -> Guard<'_, T> {
        let mut pauses = Pauses::default();
        loop {
            pauses.next();
            if let Some(guard) = (!self.0.is_locked()).then(|| self.0.try_lock()).flatten() {
                return guard;
            }
        }
    }
}

/// Ever longer waits: spins, then yields, then short sleeps.
#[derive(Default)]
pub(super) struct Pauses(u32);

impl Pauses {
    pub fn next(&mut self) {
        match self.0 {
            0..8 => (0..2 << self.0).for_each(|_| std::hint::spin_loop()),
            8..24 => std::thread::yield_now(),
            _ => std::thread::sleep(Duration::from_micros(50)),
        }
        self.0 = self.0.saturating_add(1);
    }
}
