//! What is asked of Redis, and what its replies mean. `docs/reference/redis.md` describes the stored format.

use std::sync::LazyLock;
use std::time::Duration;

use dp_core::store::{Key, Lookup};
use redis::{Pipeline, Script, ScriptInvocation};

const HORIZON: &str = "/dp/horizon";
const MAX_KEY_BYTES: usize = 4096;
const MAX_TTL: Duration = Duration::from_secs(365 * 24 * 60 * 60);

static GET: LazyLock<Script> = LazyLock::new(|| script(include_str!("lua/get.lua")));
static PUT: LazyLock<Script> = LazyLock::new(|| script(include_str!("lua/put.lua")));
static INVALIDATE: LazyLock<Script> = LazyLock::new(|| script(include_str!("lua/invalidate.lua")));

fn script(body: &str) -> Script {
    Script::new(&[include_str!("lua/stamps.lua"), body].concat())
}

pub(crate) fn load_scripts() -> Pipeline {
    let mut pipeline = Pipeline::new();
    for script in [&GET, &PUT, &INVALIDATE] {
        pipeline.load_script(script);
    }
    pipeline
}

pub(crate) struct Request {
    script: &'static Script,
    /// The horizon is the first.
    pub keys: Vec<String>,
    arguments: Vec<String>,
}

impl Request {
    fn new(script: &'static Script, answer: Option<&str>, tags: &[String], arguments: Vec<String>) -> Self {
        let keys = [HORIZON].into_iter().chain(answer).map(String::from).chain(tags.iter().cloned()).collect();
        Self { script, keys, arguments }
    }

    /// `term` is empty on a single server. `is_sole` says that no earlier primary can be in use.
    pub fn script(&self, term: &str, is_sole: bool) -> ScriptInvocation<'static> {
        let mut script = self.script.key(&self.keys);
        script.arg(&self.arguments).arg(term).arg(u8::from(is_sole));
        script
    }

    #[cfg(any(feature = "cluster", feature = "sentinel"))]
    pub fn is_invalidation(&self) -> bool {
        std::ptr::eq(self.script, &*INVALIDATE)
    }
}

/// The answer, the digest of its tags' stamps, and the server's time in microseconds.
pub(crate) type Found = (Option<bool>, String, u64);

/// `None` if the key cannot be stored.
pub(crate) fn get(key: &Key) -> Option<Request> {
    let ttl = ttl_millis(key)?;
    let nonce = nonce().inspect_err(|error| tracing::warn!(%error, "no random bytes for a lookup")).ok()?;
    Some(Request::new(&GET, Some(&key.text), &key.tags, vec![nonce, ttl.to_string(), key.inner_tags.to_string()]))
}

pub(crate) fn lookup(key: &Key, (answer, digest, server_time): Found) -> Lookup {
    if let Some(answer) = answer {
        return Lookup::Hit(answer);
    }
    // Taken after the reply, so that a delay can only make the data look older.
    let age = key.data_since.elapsed().as_micros();
    // The two machines' clocks may tick at slightly different rates.
    let since = u128::from(server_time).saturating_sub(age + age / 1000 + 1);
    Lookup::Miss(format!("{digest}:{since}").into_bytes())
}

/// `None` if the key cannot be stored, or the ticket is not from [`lookup`].
pub(crate) fn put(key: &Key, ticket: &[u8], answer: bool) -> Option<Request> {
    let (digest, since) = str::from_utf8(ticket).ok()?.split_once(':')?;
    let since: u64 = since.parse().ok()?;
    let arguments = vec![u8::from(answer).to_string(), ttl_millis(key)?.to_string(), digest.into(), since.to_string()];
    Some(Request::new(&PUT, Some(&key.text), &key.tags, arguments))
}

pub(crate) fn invalidate(tags: &[String]) -> Result<Request, String> {
    let nonce = nonce().map_err(|error| format!("no random bytes for an invalidation: {error}"))?;
    Ok(Request::new(&INVALIDATE, None, tags, vec![nonce]))
}

fn ttl_millis(key: &Key) -> Option<u64> {
    let millis = u64::try_from(key.ttl.min(MAX_TTL).as_millis()).ok()?;
    if millis == 0 || key.text.len() > MAX_KEY_BYTES {
        tracing::debug!(ttl = ?key.ttl, key_bytes = key.text.len(), "not stored: ttl too short or key too long");
        return None;
    }
    Some(millis)
}

fn nonce() -> Result<String, getrandom::Error> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes)?;
    Ok(format!("{:032x}", u128::from_be_bytes(bytes)))
}
