use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStdout, Command, Stdio};

use dp_test_servers::Postgres;
use serde_json::Value;
use sqlx::AssertSqlSafe;
use tempfile::{NamedTempFile, TempDir};

pub struct Database {
    pub url: String,
    _directory: Option<TempDir>,
}

impl Database {
    pub fn sqlite() -> Self {
        let directory = TempDir::new().unwrap();
        Self { url: format!("sqlite://{}/db?mode=rwc", directory.path().display()), _directory: Some(directory) }
    }

    pub fn on(server: &Postgres) -> Self {
        Self { url: server.new_database().unwrap(), _directory: None }
    }

    pub fn execute(&self, sql: &str) {
        tokio::runtime::Runtime::new().unwrap().block_on(async {
            let pool = dp_graph::connect(&self.url).await.unwrap();
            sqlx::raw_sql(AssertSqlSafe(sql)).execute(&pool).await.unwrap();
            pool.close().await;
        });
    }

    pub fn serve(&self) -> Service {
        Service::start(&[("DATABASE_URL", &self.url)])
    }
}

pub struct Service {
    process: Child,
    log: NamedTempFile,
    agent: ureq::Agent,
    pub output: BufReader<ChildStdout>,
    pub url: String,
}

#[derive(Debug, PartialEq)]
pub struct Reply {
    pub status: u16,
    pub content_type: String,
    pub text: String,
}

impl Reply {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.text).unwrap()
    }

    pub fn ids(&self, kind: &str) -> Vec<i64> {
        assert_eq!(self.status, 200, "{}", self.text);
        self.json()["_embedded"][kind].as_array().unwrap().iter().map(|it| it["id"].as_i64().unwrap()).collect()
    }
}

pub fn command(settings: &[(&str, &str)]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_service"));
    command.env_clear().envs([("PORT", "0"), ("RUST_LOG", "info,dp::decision=off,sqlx::query=debug")]);
    command.envs(settings.iter().copied());
    command
}

impl Service {
    pub fn start(settings: &[(&str, &str)]) -> Self {
        let log = NamedTempFile::new().unwrap();
        let stderr = File::create(log.path()).unwrap();
        let mut process = command(settings).stdout(Stdio::piped()).stderr(stderr).spawn().unwrap();
        let (mut output, mut line) = (BufReader::new(process.stdout.take().unwrap()), String::new());
        output.read_line(&mut line).unwrap();
        // A server that denies a request before its body has come closes the connection, so none is used again.
        let agent = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .max_idle_connections(0)
            .build()
            .into();
        let service = Self { process, log, agent, output, url: line.trim().replace("Listening on ", "") };
        assert!(service.url.starts_with("http://127.0.0.1:"), "{}", service.log());
        service
    }

    /// Sends `METHOD PATH [JSON]` as `user`, or without a token if that is empty.
    pub fn send(&self, user: &str, line: &str) -> Reply {
        let mut words = line.splitn(3, ' ');
        let (method, path, body) = (words.next().unwrap(), words.next().unwrap(), words.next().unwrap_or(""));
        let mut request = ureq::http::Request::builder().method(method).uri(format!("{}{path}", self.url));
        if !user.is_empty() {
            request = request.header("Authorization", format!("Bearer {user}-token"));
        }
        let mut response =
            self.agent.run(request.header("Content-Type", "application/json").body(body).unwrap()).unwrap();
        let content_type = response.headers().get("content-type").map_or("", |it| it.to_str().unwrap()).to_owned();
        Reply { status: response.status().as_u16(), content_type, text: response.body_mut().read_to_string().unwrap() }
    }

    #[track_caller]
    pub fn expect(&self, status: u16, user: &str, line: &str) -> Reply {
        let reply = self.send(user, line);
        assert_eq!(reply.status, status, "{user}: {line}: {}", reply.text);
        reply
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.log.path()).unwrap()
    }

    /// The reply to a request, and the lines that `sqlx` logged for its queries.
    pub fn queries(&self, user: &str, line: &str) -> (Reply, Vec<String>) {
        let before = self.log().len();
        let (reply, log) = (self.send(user, line), self.log());
        let queries = log[before..].lines().filter(|line| line.contains("sqlx::query") && !line.contains("PRAGMA"));
        (reply, queries.map(str::to_owned).collect())
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).unwrap();
    }
}

/// Makes two tests of each `fn(Database)`.
macro_rules! on_both_databases {
    ($($test:ident),+ $(,)?) => {
        mod sqlite {$(
            #[test]
            fn $test() {
                super::$test(super::Database::sqlite());
            }
        )+}

        mod postgres {$(
            #[test]
            #[ignore = "needs PostgreSQL; run tests/run"]
            fn $test() {
                super::$test(super::Database::on(dp_test_servers::Postgres::shared().unwrap()));
            }
        )+}
    };
}

pub(crate) use on_both_databases;
