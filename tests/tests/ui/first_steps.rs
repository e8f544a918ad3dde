use std::collections::HashMap;

use dp_core::{Cache, Rule, policy};
use dp_sql::{Form, Forms};

struct Db;
struct PetPolicy;

#[policy(user = u8, subject = u32)]
impl PetPolicy {
    #[fact(batch = |pet: &u32| *pet)]
    fn owner(_db: &Db, _ids: &[u32]) -> HashMap<u32, u8> { HashMap::new() }

    #[fact]
    fn age(_ids: &[i64]) -> HashMap<i64, u16> { HashMap::new() }

    #[condition]
    fn owned(owner: &Option<u8>) -> bool { owner.is_some() }

    fn barred(user: &u8) -> bool { *user == 0 }

    #[rule(enable(treat))]
    const OWNED: Rule = owned;

    #[rule(prevent_all)]
    const BARRED: Rule = barred;
}

static PETS: Forms<PetPolicy, u8> = Forms::new("pets", &[Form::condition("owned", |pet| pet.col("owned"))]);

fn main() {
    let _ = (&PETS, PetPolicy::bind(&Cache::new(), &1, &2).can_treat());
}
