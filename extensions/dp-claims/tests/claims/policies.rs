//! Claims as a fact of a `#[policy]`.

use dp_claims::{Claims, ClaimsCache, Definition, Error, ErrorKind, FileSource};
use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User {
    id: u64,
    roles: Vec<String>,
}

#[derive(PolicySubject)]
struct Loan {
    id: u64,
    overdue: bool,
}

struct LoanPolicy;

#[policy(user = User, subject = Loan, context = ClaimsCache, error = Error, async)]
impl LoanPolicy {
    #[fact(score = 20)]
    async fn claims(cache: &ClaimsCache, user: &User) -> Result<Claims, Error> {
        cache.claims("town", &user.roles).await
    }

    #[condition]
    fn may_delete(claims: &Claims, loan: &Loan) -> bool {
        claims.allows("DELETE", &format!("loans/{}", loan.id))
    }

    #[condition]
    fn overdue(loan: &Loan) -> bool {
        loan.overdue
    }

    #[rule(enable(cancel))]
    const DESK: Rule = may_delete & !overdue;
}

async fn can_cancel(claims: ClaimsCache, role: &str, overdue: bool) -> Result<bool, dp_core::Error> {
    let (user, loan) = (User { id: 1, roles: vec![role.into()] }, Loan { id: 7, overdue });
    LoanPolicy::bind(&Cache::with_context(claims), &user, &loan).can_cancel().await
}

#[tokio::test]
async fn claims_combine_with_other_conditions_in_a_spawned_task() {
    let claims = ClaimsCache::new(Definition::from_json(include_str!("library.json")).unwrap());
    for (role, overdue, expected) in [("librarian", false, true), ("librarian", true, false), ("member", false, false)]
    {
        assert_eq!(tokio::spawn(can_cancel(claims.clone(), role, overdue)).await.unwrap().unwrap(), expected);
    }
}

#[tokio::test]
async fn a_source_that_is_down_leaves_the_check_undecided() {
    let folder = tempfile::tempdir().unwrap();
    let claims = ClaimsCache::new(FileSource::new(folder.path().join("absent.json")));
    let error = can_cancel(claims, "librarian", false).await.unwrap_err();
    assert_eq!(error.downcast_ref::<Error>().map(Error::kind), Some(ErrorKind::Unavailable));
}
