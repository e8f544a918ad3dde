//! Values that conditions share.

use dp_core::{Cache, PolicySubject, Rule, policy};
use dp_tests::{ran, take_log};

#[derive(PolicySubject)]
struct Traveller(u64);

#[derive(PolicySubject)]
struct Country(&'static str);

#[derive(PartialEq)]
enum Visa {
    Work,
    Permanent,
}

struct CountryPolicy;

#[policy(user = Traveller, subject = Country)]
impl CountryPolicy {
    #[fact(score = 5)]
    fn passport(traveller: &Traveller) -> String {
        ran("passport", format!("P{}", traveller.0))
    }

    #[fact(score = 40)]
    fn visa(passport: &str, country: &Country) -> Option<Visa> {
        let visa = match (passport, country.0) {
            ("P1", "nz") => Some(Visa::Work),
            ("P2", "nz") => Some(Visa::Permanent),
            _ => None,
        };
        ran("visa", visa)
    }

    #[condition]
    fn worker(visa: &Option<Visa>) -> bool {
        *visa == Some(Visa::Work)
    }

    #[condition]
    fn resident(visa: &Option<Visa>) -> bool {
        *visa == Some(Visa::Permanent)
    }

    #[condition(score = 1)]
    fn open_border(country: &Country) -> bool {
        country.0 == "open"
    }

    #[condition(score = 30)]
    fn diplomat(traveller: &Traveller) -> bool {
        ran("diplomat", traveller.0 == 9)
    }

    #[condition(score = 60)]
    fn wanted(_traveller: &Traveller) -> bool {
        ran("wanted", false)
    }

    #[rule(enable(enter))]
    const ADMITTED: Rule = open_border | worker | resident;

    #[rule(enable(settle))]
    const SETTLER: Rule = diplomat | resident;

    #[rule(enable(stay))]
    const STAYS: Rule = !wanted & (worker | resident);
}

#[test]
fn a_fact_is_loaded_only_when_a_condition_needs_it() {
    assert!(CountryPolicy::bind(&Cache::new(), &Traveller(1), &Country("open")).can_enter());
    assert_eq!(take_log(), [""; 0]);
}

#[test]
fn a_fact_is_loaded_once_for_each_key_of_its_own_scope() {
    let cache = Cache::new();
    let can_enter =
        |traveller, country| CountryPolicy::bind(&cache, &Traveller(traveller), &Country(country)).can_enter();
    assert!(can_enter(2, "nz") && !can_enter(2, "au") && can_enter(2, "nz"));
    assert_eq!(take_log(), ["passport", "visa", "visa"]);
    assert!(!can_enter(3, "nz"), "a condition has the scope of its facts");
}

#[test]
fn a_loaded_fact_makes_all_its_conditions_free() {
    let settles = |cache: &Cache| CountryPolicy::bind(cache, &Traveller(2), &Country("nz")).can_settle();
    assert!(settles(&Cache::new()));
    assert_eq!(take_log(), ["diplomat", "passport", "visa"]);

    let cache = Cache::new();
    assert!(!CountryPolicy::bind(&cache, &Traveller(2), &Country("nz")).worker() && settles(&cache));
    assert_eq!(take_log(), ["passport", "visa"]);
}

#[test]
fn the_score_of_a_shared_fact_counts_once() {
    struct SharedPolicy;

    #[policy(user = ())]
    impl SharedPolicy {
        #[fact(score = 40)]
        fn row() -> u8 {
            ran("row", 0)
        }

        #[condition(likelihood = 0.1)]
        fn one(row: &u8) -> bool {
            *row == 1
        }

        #[condition(likelihood = 0.1)]
        fn two(row: &u8) -> bool {
            *row == 2
        }

        #[condition(score = 60, likelihood = 0.19)]
        fn other() -> bool {
            ran("other", false)
        }

        #[rule(enable(act))]
        const BOTH: Rule = other & (one | two);
    }

    // Counted twice, the row would cost 76, and `other` would go first.
    assert!(!SharedPolicy::bind(&Cache::new(), &()).can_act());
    assert_eq!(take_log(), ["row"]);
}

#[test]
fn a_condition_whose_fact_takes_the_user_is_false_for_an_anonymous_visitor() {
    assert!(!CountryPolicy::bind(&Cache::new(), None, &Country("nz")).can_stay());
    assert_eq!(take_log(), [""; 0]);
}
