use std::collections::BTreeMap;
use std::io::{self, Read, Seek};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use actix_web::body::MessageBody;
use actix_web::dev::{Service, ServiceFactory, ServiceRequest, ServiceResponse};
use actix_web::test::{self, TestRequest};
use actix_web::web::{Path, ReqData};
use actix_web::{App, Error, HttpMessage};
use dp_actix::{Load, Problem, RequestCache};
use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};
use tracing::instrument::WithSubscriber;

pub const OWNER: u64 = 1;
pub const STRANGER: u64 = 2;
pub const SUSPECT: u64 = 3;
pub const UNREACHABLE: u64 = 4;

pub const OPEN: u64 = 1;
pub const SIGNED: u64 = 2;
pub const PUBLISHED: u64 = 3;
pub const MISSING: u64 = 4;
pub const BROKEN: u64 = 5;

/// Counts its queries.
#[derive(Clone, Default)]
pub struct Db(Arc<AtomicUsize>);

impl Db {
    pub fn queries(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    pub fn find(&self, id: u64) -> io::Result<Option<Deed>> {
        self.0.fetch_add(1, Ordering::Relaxed);
        if id == BROKEN { Err(io::Error::other("db-3 is down")) } else { Ok((id != MISSING).then_some(Deed { id })) }
    }
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = DeedPolicy, read = read)]
pub struct Deed {
    #[guard(read)]
    pub id: u64,
}

pub struct DeedPolicy;

#[policy(user = u64, subject = Deed, context = Db, error = io::Error, async, permits(read, edit))]
impl DeedPolicy {
    #[condition]
    async fn party(db: &Db, user: &u64) -> io::Result<bool> {
        db.0.fetch_add(1, Ordering::Relaxed);
        tokio::task::yield_now().await;
        if *user == UNREACHABLE { Err(io::Error::other("db-7 is down")) } else { Ok(*user != STRANGER) }
    }

    #[condition]
    fn published(deed: &Deed) -> bool {
        deed.id == PUBLISHED
    }

    #[rule(enable(read, edit))]
    const PARTY: Rule = party;

    #[rule(enable(read))]
    const PUBLISHED: Rule = published;

    #[condition]
    fn suspect(user: &u64) -> bool {
        *user == SUSPECT
    }

    /// Suspected of fraud.
    #[rule(prevent(edit))]
    const SUSPECT: Rule = suspect;

    #[condition]
    fn signed(deed: &Deed) -> bool {
        deed.id == SIGNED
    }

    #[rule(prevent(edit), public = "The deed is signed.")]
    const SIGNED: Rule = signed;
}

impl Load for Deed {
    type Policy = DeedPolicy;
    type Read = MayReadDeed;
    type Context = Db;
    type User = Option<ReqData<u64>>;
    type Key = Path<u64>;

    async fn load(id: Path<u64>, cache: &Cache<Db>) -> Result<Option<Self>, Problem> {
        cache.context().find(*id).map_err(Problem::unavailable)
    }
}

/// A handler that makes one check, with one query.
pub async fn check(cache: RequestCache<Db>) -> Result<&'static str, Problem> {
    DeedPolicy::bind(&cache, &OWNER, &Deed { id: OPEN }).authorize_read().await?;
    Ok("checked")
}

#[derive(Debug, PartialEq)]
pub struct Reply {
    pub status: u16,
    pub headers: BTreeMap<String, String>,
    pub body: String,
    pub log: String,
}

/// Runs `future`, and gives what it logged.
pub async fn logged<T>(future: impl Future<Output = T>) -> (T, String) {
    // While there is only one subscriber, a thread without it can silence a line of the log for all.
    static SECOND: std::sync::OnceLock<tracing::Dispatch> = std::sync::OnceLock::new();
    SECOND.get_or_init(|| tracing::Dispatch::new(tracing_subscriber::registry()));
    let (mut file, mut log) = (Arc::new(tempfile::tempfile().unwrap()), String::new());
    let output =
        future.with_subscriber(tracing_subscriber::fmt().without_time().with_writer(file.clone()).finish()).await;
    file.rewind().and_then(|()| file.read_to_string(&mut log)).unwrap();
    (output, log)
}

/// A request such as `GET /deeds`.
pub fn request(line: &str) -> TestRequest {
    let (method, uri) = line.split_once(' ').unwrap();
    TestRequest::with_uri(uri).method(method.parse().unwrap())
}

/// Starts `app`, and gives a function that sends it a request with the user as an extension.
pub async fn start<T, B>(app: App<T>) -> impl AsyncFn(TestRequest, Option<u64>) -> Reply
where
    T: ServiceFactory<ServiceRequest, Config = (), Response = ServiceResponse<B>, Error = Error, InitError = ()>,
    T: 'static,
    B: MessageBody,
{
    let service = test::init_service(app).await;
    async move |request: TestRequest, user: Option<u64>| {
        let request = request.to_request();
        user.map(|user| request.extensions_mut().insert(user));
        let (response, log) = logged(async { service.call(request).await.unwrap() }).await;
        let headers = response.headers().iter().map(|(name, value)| (name.to_string(), value.to_str().unwrap().into()));
        let (status, headers) = (response.status().as_u16(), headers.collect());
        Reply { status, headers, body: String::from_utf8(test::read_body(response).await.into()).unwrap(), log }
    }
}
