//! Servers as they are run: far away, full, behind TLS, and with few permissions.

use std::io::{Read, Write};
use std::net::Shutdown;
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use dp_core::Stale;
use dp_redis::RedisStore;

use crate::app::Answer::{Cached, Computed};
use crate::app::{Db, ask, cache, remember, request};
use crate::throwaway::{PATIENCE, Server, open};

/// Passes on what it reads, each piece after `delay`.
fn forward(mut from: UnixStream, mut to: UnixStream, delay: Duration) {
    let (sender, pieces) = mpsc::channel::<(Instant, Vec<u8>)>();
    thread::spawn(move || {
        let mut buffer = [0; 16_384];
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            let _ = sender.send((Instant::now() + delay, buffer[..length].to_vec()));
        }
    });
    thread::spawn(move || {
        for (due, piece) in pieces {
            thread::sleep(due.saturating_duration_since(Instant::now()));
            let _ = to.write_all(&piece);
        }
        to.shutdown(Shutdown::Both)
    });
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_connection_that_takes_longer_than_the_timeout_is_still_made() {
    let (server, _) = Server::in_use();
    let (near, far) = (server.socket(), format!("{}-far", server.socket()));
    let listener = UnixListener::bind(&far).unwrap();
    thread::spawn(move || {
        for client in listener.incoming().map(Result::unwrap) {
            let server = UnixStream::connect(&near).unwrap();
            forward(client.try_clone().unwrap(), server.try_clone().unwrap(), Duration::from_millis(300));
            forward(server, client, Duration::ZERO);
        }
    });
    // There is time for one round trip, and never for two.
    let store = Arc::new(open(&format!("redis+unix://{far}")).with_timeout(Duration::from_millis(590)));
    assert_eq!(request(&store, true), Computed(true));
    remember(&store, true);
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_full_server_still_serves_what_it_has() {
    let (server, _) = Server::in_use();
    let store = Arc::new(RedisStore::open(&server.url()).unwrap().with_timeout(PATIENCE).with_backoff(Duration::MAX));
    remember(&store, true);
    server.run::<()>(&["CONFIG", "SET", "maxmemory", "1"]);
    for stranger in 100..120 {
        assert_eq!(ask(&cache(&store, Db::says(false)), stranger, "red"), Computed(false));
        assert_eq!(request(&store, false), Cached(true));
    }
    cache(&store, Db::says(false)).invalidate(Stale::record(&7_u64)).unwrap();
    assert_eq!(request(&store, false), Computed(false));
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn the_documented_permissions_are_enough() {
    let server = Server::running();
    server.add_user("+select");
    let store = Arc::new(open(&format!("{}?user=app&pass=sesame&db=2", server.url())));
    remember(&store, true);
    cache(&store, Db::says(false)).invalidate(Stale::everything()).unwrap();
    assert_eq!(request(&store, false), Computed(false));
}

#[cfg(feature = "tls")]
#[test]
#[ignore = "needs redis-server; run tests/run"]
fn tls_needs_only_the_feature_and_checks_the_certificate() {
    use std::error::Error as _;

    let (mut server, identity) = (Server::stopped(), crate::identity::Identity::new());
    let [certificate, key] = identity.files();
    let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port().to_string();
    let files = ["--tls-cert-file", certificate, "--tls-key-file", key];
    server.start(&[&["--bind", "127.0.0.1", "--tls-port", &port, "--tls-auth-clients", "no"], &files[..]].concat());
    let url = format!("rediss://127.0.0.1:{port}");

    let error = cache(&Arc::new(open(&url)), Db::says(true)).invalidate(Stale::everything()).unwrap_err();
    assert!(error.source().unwrap().to_string().contains("certificate"), "{error:?}");

    let store = RedisStore::from_client(identity.client(&url)).unwrap();
    remember(&Arc::new(store.with_timeout(PATIENCE)), true);
}
