//! The Marain.Claims service.

use std::error::Error as StdError;
use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::header::{ACCEPT, AUTHORIZATION, ETAG, HeaderMap, HeaderName, HeaderValue, IF_NONE_MATCH};
use reqwest::{Client, ClientBuilder, Response, StatusCode, Url, redirect, retry};

use super::retry_after::RetryAfter;
use super::token;
use crate::backoff::Backoff;
use crate::error::BoxError;
use crate::{ClaimPermissions, Error, ErrorKind, Fetched, Source, read};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

type Authorize = dyn Fn(String) -> Pin<Box<dyn Future<Output = Result<String, BoxError>> + Send>> + Send + Sync;

/// Fetches `GET {base}/{tenant}/marain/claims/claimPermissions/{id}`, and revalidates by ETag.
///
/// A 404 is an unknown role. Redirects are not followed, so the headers reach only the given server.
/// For `https`, turn on this crate's feature `rustls`, or a TLS feature of `reqwest` in your own manifest.
///
/// ```
/// use std::time::Duration;
/// use dp_claims::{ClaimsCache, HttpSource};
///
/// # async fn token_for(tenant: &str) -> std::io::Result<String> { Ok(tenant.into()) }
/// let source = HttpSource::new("https://claims.example.com")?
///     .with_timeout(Duration::from_secs(2))
///     .with_authorization(async |tenant| token_for(&tenant).await.map(|token| format!("Bearer {token}")));
/// let cache = ClaimsCache::new(source);
/// # Ok::<(), dp_claims::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct HttpSource {
    client: Client,
    base: Url,
    headers: HeaderMap,
    authorize: Option<Arc<Authorize>>,
    timeout: Duration,
    retries: u32,
    retry_after: RetryAfter,
}

impl HttpSource {
    /// A source for the service at this URL, which may have a path. It uses no proxy, and does not connect yet.
    ///
    /// # Errors
    /// If the URL is not `http` or `https`, or has credentials, a query or a fragment.
    pub fn new(base_url: &str) -> Result<Self, Error> {
        Self::from_builder(base_url, Client::builder().no_proxy())
    }

    /// As [`new`](Self::new), with your own proxy or certificates. The client's redirects and retries are turned off.
    ///
    /// # Errors
    /// As [`new`](Self::new), and if the client cannot be built.
    pub fn from_builder(base_url: &str, client: ClientBuilder) -> Result<Self, Error> {
        let base = parse_base(base_url)?;
        let client = client.redirect(redirect::Policy::none()).retry(retry::never()).build();
        let client = client.map_err(|cause| Error::invalid("the HTTP client cannot be built").caused_by(cause))?;
        let headers = HeaderMap::from_iter([(ACCEPT, HeaderValue::from_static("application/json"))]);
        Ok(Self {
            client,
            base,
            headers,
            authorize: None,
            timeout: Duration::from_secs(5),
            retries: 2,
            retry_after: RetryAfter::new(),
        })
    }

    /// Sends a fixed header, such as an API key. Its value is shown in no error or log.
    ///
    /// # Errors
    /// If HTTP does not allow the name or the value.
    pub fn with_header(mut self, name: &str, value: &str) -> Result<Self, Error> {
        let name = HeaderName::try_from(name).map_err(|_| Error::invalid("the name of a header is not valid"))?;
        let value = secret(&name, value)?;
        self.headers.insert(name, value);
        Ok(self)
    }

    /// Before each attempt, gets the `Authorization` header for the tenant, so that a token can be renewed.
    ///
    /// If that fails for a broken connection or a timeout, in an I/O or `reqwest` error, the source is
    /// [unavailable](ErrorKind::Unavailable). An [`Error`] keeps its kind. Any other failure is
    /// [refused](ErrorKind::Refused), but leaves a cache its document.
    pub fn with_authorization<Value, Cause>(self, value_for: impl Fn(String) -> Value + Send + Sync + 'static) -> Self
    where
        Value: Future<Output = Result<String, Cause>> + Send + 'static,
        Cause: Into<Box<dyn StdError + Send + Sync>>,
    {
        let authorize: Arc<Authorize> = Arc::new(move |tenant| {
            let value = value_for(tenant);
            Box::pin(async { value.await.map_err(Into::into) })
        });
        Self { authorize: Some(authorize), ..self }
    }

    /// The longest time for one attempt, from getting the authorization to the last byte. Default: 5 s.
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// How often to try again after a timeout, a broken connection, a 408, a 429 or a 5xx. Default: 2.
    ///
    /// The pause between attempts starts at 100 ms, and doubles up to 2 s, less a random part. A `Retry-After`
    /// holds for all roles of the tenant, for up to five minutes. While over 2 s of it are left, a fetch fails at once.
    pub fn with_retries(self, retries: u32) -> Self {
        Self { retries, ..self }
    }

    async fn attempts(&self, url: &str, tenant: &str, etag: Option<&str>) -> Result<Fetched, Error> {
        let timed_out = |_| Err(Error::plain(ErrorKind::Unavailable, format!("timed out after {:?}", self.timeout)));
        let (mut retries, mut last_error) = (0, None);
        loop {
            let asked = self.retry_after.left(tenant);
            if asked > Backoff::BRIEF.longest {
                let message = format!("the server has asked, by Retry-After, for {} s more", asked.as_secs());
                return Err(last_error.unwrap_or_else(|| Error::plain(ErrorKind::Unavailable, message)));
            }
            let pause = if retries == 0 { asked } else { asked.max(Backoff::BRIEF.pause(retries - 1)) };
            if !pause.is_zero() {
                tokio::time::sleep(pause).await;
            }
            match tokio::time::timeout(self.timeout, self.attempt(url, tenant, etag)).await.unwrap_or_else(timed_out) {
                Err(error) if error.kind() == ErrorKind::Unavailable && retries < self.retries => {
                    (retries, last_error) = (retries + 1, Some(error));
                }
                result => return result,
            }
        }
    }

    async fn attempt(&self, url: &str, tenant: &str, etag: Option<&str>) -> Result<Fetched, Error> {
        let mut headers = self.headers.clone();
        if let Some(authorize) = &self.authorize {
            let value = authorize(tenant.into()).await.map_err(token::failure)?;
            headers.insert(AUTHORIZATION, secret(&AUTHORIZATION, &value).map_err(Error::before_source)?);
        }
        let etag = etag.and_then(|etag| HeaderValue::try_from(etag).ok());
        let is_conditional = etag.is_some();
        headers.extend(etag.map(|etag| (IF_NONE_MATCH, etag)));

        let response = self.client.get(url).headers(headers).send().await.map_err(broken)?;
        match response.status() {
            StatusCode::OK => read_document(response).await,
            StatusCode::NOT_MODIFIED if is_conditional => Ok(Fetched::Unchanged),
            StatusCode::NOT_FOUND => Ok(Fetched::Unknown),
            status => {
                if is_outage(status) {
                    self.retry_after.note(tenant, response.headers());
                }
                Err(unexpected(status))
            }
        }
    }
}

impl Source for HttpSource {
    async fn fetch(&self, tenant: &str, id: &str, etag: Option<&str>) -> Result<Fetched, Error> {
        let Some(tenant_segment) = segment(tenant) else {
            return Err(Error::invalid("a tenant that is empty, `.` or `..` cannot stand in a URL"));
        };
        let Some(id_segment) = segment(id) else { return Ok(Fetched::Unknown) };
        let base = self.base.as_str().trim_end_matches('/');
        let url = format!("{base}/{tenant_segment}/marain/claims/claimPermissions/{id_segment}");
        self.attempts(&url, tenant, etag).await.map_err(|error| error.at(format_args!("GET {url}")))
    }
}

impl fmt::Debug for HttpSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HttpSource")
            .field("base", &self.base.as_str())
            .field("timeout", &self.timeout)
            .field("retries", &self.retries)
            .finish_non_exhaustive()
    }
}

/// The errors leave the text out, since it may hold a password.
fn parse_base(text: &str) -> Result<Url, Error> {
    let url = Url::parse(text).map_err(|cause| Error::invalid(format!("the base URL is not valid: {cause}")))?;
    if !matches!(url.scheme(), "http" | "https") {
        Err(Error::invalid("the base URL must start with `http://` or `https://`"))
    } else if !url.username().is_empty() || url.password().is_some() {
        Err(Error::invalid("the base URL must have no credentials; send them in a header"))
    } else if url.query().is_some() || url.fragment().is_some() {
        Err(Error::invalid("the base URL must have no query or fragment"))
    } else {
        Ok(url)
    }
}

/// `None` for a text that would lead to another path, even when escaped.
fn segment(text: &str) -> Option<impl fmt::Display> {
    (!matches!(text, "" | "." | "..")).then(|| utf8_percent_encode(text, ESCAPED))
}

fn secret(name: &HeaderName, value: &str) -> Result<HeaderValue, Error> {
    let invalid = |_| Error::invalid(format!("the value of the header `{name}` has a control character"));
    let mut value = HeaderValue::try_from(value).map_err(invalid)?;
    value.set_sensitive(true);
    Ok(value)
}

async fn read_document(mut response: Response) -> Result<Fetched, Error> {
    let etag = response.headers().get(ETAG).and_then(|etag| etag.to_str().ok()).map(String::from);
    read::check_size(response.content_length().unwrap_or(0).try_into().unwrap_or(usize::MAX))?;
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(broken)? {
        read::check_size(body.len() + chunk.len())?;
        body.extend_from_slice(&chunk);
    }
    Ok(Fetched::Found { document: ClaimPermissions::from_json(body)?, etag })
}

pub(super) fn is_outage(status: StatusCode) -> bool {
    matches!(status.as_u16(), 408 | 429 | 500..)
}

fn unexpected(status: StatusCode) -> Error {
    let (kind, remark) = match status.as_u16() {
        _ if is_outage(status) => (ErrorKind::Unavailable, ""),
        400.. => (ErrorKind::Refused, ""),
        301..=303 | 307 | 308 => (ErrorKind::Refused, ", and redirects are not followed"),
        _ => (ErrorKind::Invalid, " in place of a document"),
    };
    Error::plain(kind, format!("the server answered {status}{remark}"))
}

fn broken(cause: reqwest::Error) -> Error {
    // Only the text of this cause tells that reqwest was built without TLS.
    let lacks_tls = std::iter::successors(cause.source(), |&cause| cause.source())
        .any(|cause| cause.to_string().contains("scheme is not http"));
    let error = if cause.is_builder() {
        Error::invalid("the request cannot be made")
    } else if lacks_tls {
        Error::invalid("`https` needs a TLS feature, such as `rustls` of `dp-claims`")
    } else {
        Error::plain(ErrorKind::Unavailable, "the connection failed")
    };
    error.caused_by(cause.without_url())
}
