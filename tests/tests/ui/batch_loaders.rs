use std::collections::{HashMap, HashSet};

use dp_core::{Cache, Rule, policy};

struct ShelfPolicy;

#[policy(user = u8, subject = u32)]
impl ShelfPolicy {
    #[fact(batch = |book| *book)]
    fn untyped(books: &[u32]) -> HashMap<u32, u8> { books.iter().map(|&book| (book, 1)).collect() }

    #[fact(batch = |book: &u32| *book)]
    fn one_key(book: u32) -> HashMap<u32, u8> { HashMap::from([(book, 1)]) }

    #[fact(batch = |book: &u32| *book)]
    fn by_position(books: &[u32]) -> Vec<u8> { vec![1; books.len()] }

    #[condition(batch = |book: &u32| *book)]
    fn sees_user(user: &u8, books: &[u32]) -> HashSet<u32> { books.iter().copied().filter(|_| *user > 0).collect() }

    #[condition(batch = |book: &u32| book.to_string())]
    fn wrong_key(books: &[u32]) -> HashSet<u32> { books.iter().copied().collect() }

    #[condition(batch = |book: &u32| *book)]
    fn truths(books: &[u32]) -> Vec<bool> { vec![true; books.len()] }

    #[rule(enable(read))]
    const ALL: Rule = sees_user & wrong_key & truths;
}

fn main() {
    assert!(ShelfPolicy::for_user(&Cache::new(), &1).filter(ShelfAbility::Read, [1]).is_empty());
}
