//! Runs async APIs without charging them for an executor.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

/// The output of a future that never waits, as none does over in-memory data.
pub fn ready<Output>(future: impl Future<Output = Output>) -> Output {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => output,
        Poll::Pending => panic!("a future waited, although all data is in memory"),
    }
}
