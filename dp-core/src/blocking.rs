//! Running the driver without an executor.

use std::pin::{Pin, pin};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::task::{Context, Poll, Wake, Waker};

/// The result of a check of a blocking policy. It is pending only while another thread runs a function that it needs.
#[inline]
pub(crate) fn block_on<T>(check: impl Future<Output = T>) -> T {
    let mut check = pin!(check);
    match check.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => result,
        Poll::Pending => wait(check),
    }
}

#[cold]
fn wait<T>(mut check: Pin<&mut dyn Future<Output = T>>) -> T {
    let signal = Arc::new(Signal::default());
    let waker = Waker::from(Arc::clone(&signal));
    loop {
        if let Poll::Ready(result) = check.as_mut().poll(&mut Context::from_waker(&waker)) {
            return result;
        }
        let is_raised = signal.is_raised.lock().unwrap_or_else(PoisonError::into_inner);
        *signal.raised.wait_while(is_raised, |is_raised| !*is_raised).unwrap_or_else(PoisonError::into_inner) = false;
    }
}

#[derive(Default)]
struct Signal {
    is_raised: Mutex<bool>,
    raised: Condvar,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        *self.is_raised.lock().unwrap_or_else(PoisonError::into_inner) = true;
        self.raised.notify_one();
    }
}
