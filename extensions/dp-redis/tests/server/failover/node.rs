//! A server that listens on a port of loopback too.

use std::net::TcpListener;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU32, Ordering};

use crate::throwaway::{Server, eventually};

/// How far above a cluster node's port its bus is.
pub const BUS: u16 = 10_000;

pub struct Node {
    server: Server,
    pub port: u16,
    options: Vec<String>,
}

/// The files of a certificate for 127.0.0.1 and of its key.
pub type Tls<'a> = Option<[&'a str; 2]>;

impl Node {
    pub fn stopped(tls: Tls, options: &str) -> Self {
        let port = free_port();
        let listening = match tls {
            None => format!("--port {port}"),
            Some([certificate, key]) => format!(
                "--tls-port {port} --tls-cert-file {certificate} --tls-key-file {key} --tls-ca-cert-file {certificate} \
                 --tls-auth-clients no --tls-replication yes --tls-cluster yes"
            ),
        };
        let options = format!("--bind 127.0.0.1 --repl-diskless-sync-delay 0 {listening} {options}");
        Self { server: Server::stopped(), port, options: options.split_whitespace().map(String::from).collect() }
    }

    pub fn running(tls: Tls, options: &str) -> Self {
        let mut node = Self::stopped(tls, options);
        node.start();
        node
    }

    pub fn sentinel(tls: Tls, configuration: &str) -> Self {
        let mut node = Self::stopped(tls, "");
        node.server.0.start_sentinel(configuration, &Vec::from_iter(node.options.iter().map(String::as_str))).unwrap();
        node
    }

    pub fn start(&mut self) {
        self.server.start(&Vec::from_iter(self.options.iter().map(String::as_str)));
    }

    pub fn address(&self) -> String {
        format!("redis://127.0.0.1:{}", self.port)
    }

    /// Runs a command whose words have no spaces.
    pub fn tell(&self, command: &str) {
        self.run::<()>(&Vec::from_iter(command.split(' ')));
    }

    /// A sentinel closes the connections of a server that it promotes, so no reply is not a failure.
    pub fn reports(&self, text: &str) -> bool {
        self.try_run::<String>(&["INFO", "all"]).is_ok_and(|info| info.contains(text))
    }

    /// Makes a replica miss every later write, until it is promoted.
    pub fn fall_behind(&self) {
        self.tell("CONFIG SET masterauth wrong");
        self.tell("CLIENT KILL TYPE master");
        eventually(|| self.reports("master_link_status:down"));
    }
}

impl Deref for Node {
    type Target = Server;

    fn deref(&self) -> &Server {
        &self.server
    }
}

impl DerefMut for Node {
    fn deref_mut(&mut self) -> &mut Server {
        &mut self.server
    }
}

/// It and its bus are below the ports that the system hands out, so they stay free while their server is down.
fn free_port() -> u16 {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let is_free = |port| TcpListener::bind(("127.0.0.1", port)).is_ok();
    loop {
        let turn = std::process::id() % 100 * 100 + TAKEN.fetch_add(1, Ordering::Relaxed);
        let port = 12_000 + u16::try_from(turn % 10_000).unwrap();
        if is_free(port) && is_free(port + BUS) {
            return port;
        }
    }
}
