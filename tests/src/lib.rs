//! What the tests share. The tests themselves are in `tests/`.

use std::cell::RefCell;

thread_local! {
    static LOG: RefCell<Vec<&'static str>> = const { RefCell::new(Vec::new()) };
}

/// Notes that the function `name` ran on this thread, and passes its result on.
pub fn ran<T>(name: &'static str, result: T) -> T {
    LOG.with_borrow_mut(|log| log.push(name));
    result
}

/// What ran on this thread since the last call, in order.
pub fn take_log() -> Vec<&'static str> {
    LOG.take()
}
