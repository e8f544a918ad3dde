use std::collections::BTreeSet;

use actix_web::{App, web};
use axum::extract::{Extension, Path};
use axum::routing::get;
use dp_core::Cache;
use tower::ServiceExt;

use crate::support::{
    BROKEN, Db, Deed, DeedPolicy, MISSING, MayEditDeed, MayReadDeed, OPEN, OWNER, PUBLISHED, Reply, SIGNED, STRANGER,
    SUSPECT, UNREACHABLE, logged, request, start,
};

/// The same source, with the `Problem` of either crate.
macro_rules! handler {
    ($name:ident, $dp:ident) => {
        async fn $name(cache: &Cache<Db>, user: Option<u64>, action: &str, id: u64) -> Result<String, $dp::Problem> {
            use $dp::{OrNotFound, Problem};

            let found = cache.context().find(id).map_err(Problem::unavailable)?;
            let (policy, all) = (DeedPolicy::bind(cache, &user, &found), DeedPolicy::for_user(cache, &user));
            match action {
                "edit" => policy.authorize_edit().await?,
                "hide" => policy.authorize_edit().await.or_not_found()?,
                "ask" => _ = policy.can_edit().await?,
                "fields" => all.writable(found.as_ref().or_not_found()?).await?.check(["id"])?,
                "own" => Err(Problem::new(422.try_into().unwrap()).with_detail("Too long.").with_cause("900 pages"))?,
                #[cfg(feature = "sql")]
                "sql" => {
                    use dp_sql::{Form, Forms, SqlFilter};

                    static FORMS: Forms<DeedPolicy, u64> =
                        Forms::new("deeds", &[Form::none("published"), Form::none("signed")]);
                    _ = all.sql_filter(crate::support::DeedAbility::Edit, &FORMS).await?;
                }
                _ => {}
            }
            Ok("done".into())
        }
    };
}

handler!(with_actix, dp_actix);
handler!(with_axum, dp_axum);

impl dp_axum::Load for Deed {
    type Context = Db;
    type Key = Path<u64>;
    type Policy = DeedPolicy;
    type Read = MayReadDeed;
    type User = Option<Extension<u64>>;

    async fn load(id: Path<u64>, cache: &Cache<Db>) -> Result<Option<Self>, dp_axum::Problem> {
        cache.context().find(*id).map_err(dp_axum::Problem::unavailable)
    }
}

async fn from_axum(path: &str, user: Option<u64>) -> Reply {
    let act = async move |cache: dp_axum::RequestCache<Db>, Path((action, id)): Path<(String, u64)>| {
        with_axum(&cache, user, &action, id).await
    };
    let app = axum::Router::new()
        .route("/permit/{id}", get(async |_: dp_axum::Permitted<MayEditDeed, Deed>| "done"))
        .route("/{action}/{id}", get(act))
        .layer(dp_axum::CacheLayer::new(Db::default()).require_check());
    let mut request = axum::http::Request::get(path).body(String::new()).unwrap();
    user.map(|user| request.extensions_mut().insert(user));
    let (response, log) = logged(app.oneshot(request)).await;
    let (mut parts, body) = response.unwrap().into_parts();
    // actix adds it later, as it writes to the socket.
    parts.headers.remove("content-length");
    Reply {
        status: parts.status.as_u16(),
        headers: parts.headers.iter().map(|(name, value)| (name.to_string(), value.to_str().unwrap().into())).collect(),
        body: String::from_utf8(axum::body::to_bytes(body, 1000).await.unwrap().into()).unwrap(),
        log: log.replace("dp_axum", "dp_actix"),
    }
}

#[tokio::test]
async fn each_denial_gets_the_status_headers_body_and_log_that_axum_gives() {
    let act =
        async |cache: dp_actix::RequestCache<Db>, user: Option<web::ReqData<u64>>, path: web::Path<(String, u64)>| {
            with_actix(&cache, user.as_deref().copied(), &path.0, path.1).await
        };
    let app = App::new()
        .route("/permit/{id}", web::to(async |_: dp_actix::Permitted<MayEditDeed, Deed>| "done"))
        .route("/{action}/{id}", web::to(act));
    let from_actix = start(app.wrap(dp_actix::CacheLayer::new(Db::default()).require_check())).await;

    let mut seen = BTreeSet::new();
    for action in ["edit", "hide", "ask", "fields", "own", "sql", "permit", "forget"] {
        for id in [OPEN, SIGNED, PUBLISHED, MISSING, BROKEN] {
            for user in [None, Some(OWNER), Some(STRANGER), Some(SUSPECT), Some(UNREACHABLE)] {
                let path = format!("/{action}/{id}");
                let reply = from_actix(request(&format!("GET {path}")), user).await;
                assert_eq!(reply, from_axum(&path, user).await, "{path} {user:?}");
                assert!(!reply.body.contains("fraud") && !reply.body.contains("db-"), "{reply:?}");
                seen.insert((action, reply.status));
            }
        }
    }
    let statuses = |action| Vec::from_iter(seen.iter().filter(|it| it.0 == action).map(|it| it.1));
    assert_eq!([statuses("edit"), statuses("permit")], [[200, 401, 403, 404, 503]; 2]);
    assert_eq!((statuses("hide"), statuses("fields")), (vec![200, 404, 503], vec![401, 403, 404, 503]));
    assert_eq!([statuses("ask"), statuses("own"), statuses("forget")], [[200, 503], [422, 503], [500, 503]]);
}

#[cfg(feature = "sql")]
#[tokio::test]
async fn a_failed_filter_is_a_503_and_a_missing_form_a_500() {
    for (user, status) in [(UNREACHABLE, 503), (OWNER, 500)] {
        let problem = with_actix(&Cache::default(), Some(user), "sql", OPEN).await.unwrap_err();
        assert_eq!(problem.status(), status);
    }
}
