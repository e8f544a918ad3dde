use std::cell::RefCell;

use dp_core::{Rule, policy};

struct App { calls: RefCell<u32> }

struct DocPolicy;

#[policy(user = u8, subject = u64, context = App, async)]
impl DocPolicy {
    #[condition]
    fn first(app: &App) -> bool { *app.calls.borrow() == 0 }

    #[rule(enable(read, edit))]
    const FIRST: Rule = first;
}

fn main() {}
