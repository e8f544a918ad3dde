//! The policies that several modules test.

use dp_core::{PolicySubject, Rule, policy};
use dp_tests::ran;

#[derive(PolicySubject)]
pub struct User {
    pub id: u32,
    pub limit: u64,
    pub admin: bool,
}

pub const ANN: User = User { id: 1, limit: 100, admin: false };
pub const ROOT: User = User { id: 9, limit: 0, admin: true };

#[derive(PolicySubject, Debug, Clone, PartialEq)]
pub struct Board {
    pub id: u32,
    pub owner: u32,
}

#[derive(PolicySubject, Debug, Clone, PartialEq)]
pub struct Doc {
    pub id: u32,
    pub owner: u32,
    pub boards: Vec<Board>,
}

pub fn doc(id: u32, owner: u32) -> Doc {
    Doc { id, owner, boards: Vec::new() }
}

pub struct BoardPolicy;

#[policy(user = User, subject = Board)]
impl BoardPolicy {
    #[condition]
    fn mine(user: &User, board: &Board) -> bool {
        board.owner == user.id
    }

    #[rule(enable(post))]
    const MINE: Rule = mine;
}

pub struct DocPolicy;

#[policy(
    user = User,
    subject = Doc,
    abilities(update(after: Doc), pay(cents: u64), r#move(to: Board), rename(name: str, cents: u64)),
    permits(edit, update, rename)
)]
impl DocPolicy {
    #[relation(policy = Self)]
    fn proposed(after: &Doc) -> &Doc {
        after
    }

    #[relation(policy = BoardPolicy)]
    fn target(to: &Board) -> &Board {
        to
    }

    #[relation(policy = BoardPolicy)]
    fn boards(doc: &Doc) -> &[Board] {
        &doc.boards
    }

    #[condition]
    fn admin(user: &User) -> bool {
        ran("admin", user.admin)
    }

    #[condition]
    fn owner(user: &User, doc: &Doc) -> bool {
        doc.owner == user.id
    }

    #[condition]
    fn owner_changes(subject: &Doc, after: &Doc) -> bool {
        subject.owner != after.owner
    }

    #[condition]
    fn within_limit(user: &User, cents: &u64) -> bool {
        *cents <= user.limit
    }

    #[fact]
    fn length(name: &str) -> usize {
        ran("length", name.len())
    }

    #[condition]
    fn long_enough(length: &usize) -> bool {
        *length >= 2
    }

    #[condition]
    fn short_enough(length: &usize) -> bool {
        *length <= 4
    }

    #[rule(enable(edit))]
    const EDITOR: Rule = owner | admin;

    #[rule(enable(update))]
    const BOTH: Rule = can(edit) & proposed.can(edit);

    #[rule(prevent(update))]
    pub const KEEP_OWNER: Rule = owner_changes & !admin;

    #[rule(enable(pay))]
    const SMALL: Rule = can(edit) & within_limit | admin;

    #[rule(enable(r#move))]
    const BETWEEN: Rule = can(edit) & target.can(post);

    #[rule(enable(rename))]
    const NAMED: Rule = can(pay) & long_enough & short_enough;

    #[rule(enable(create))]
    const ON_MY_BOARDS: Rule = boards & boards.all(can(post));
}
