//! Receivers of decisions that do nothing with them, so that only dp's share is timed.

use std::cell::Cell;
use std::hint::black_box;

use tracing::span::{Attributes, Id, Record};
use tracing::subscriber::Interest;
use tracing::{Event, Metadata, Subscriber};

thread_local! {
    static EVENTS: Cell<usize> = const { Cell::new(0) };
}

/// How many events this thread's subscriber has had.
pub fn events() -> usize {
    EVENTS.get()
}

pub struct Counting;

impl Subscriber for Counting {
    fn register_callsite(&self, _: &'static Metadata<'static>) -> Interest {
        Interest::always()
    }

    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn event(&self, event: &Event<'_>) {
        black_box(event);
        EVENTS.set(EVENTS.get() + 1);
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}

    fn record_follows_from(&self, _: &Id, _: &Id) {}

    fn enter(&self, _: &Id) {}

    fn exit(&self, _: &Id) {}
}
