//! Loads the example service's `GET /reports/{id}`, and the same route without dp, in turns. It needs Linux.

mod clients;
mod open;
mod world;

use std::io::{BufRead, BufReader};
use std::net::Ipv4Addr;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, fs};

use clients::Tally;
use dp_core::BoxError;
use dp_test_servers::Postgres;
use expense_api::Db;
use harness::print_figure;
use tokio::net::TcpListener;
use tokio::runtime::{Builder, Runtime};

/// Short turns spread the machine's noise over both servers.
const TURN: Duration = Duration::from_secs(1);
const TURNS: u64 = 20;
const WARM_UP_TURNS: u64 = 2;

/// This program again, as a server, so that its memory is its own.
struct Server {
    process: Child,
    address: String,
}

impl Server {
    fn start(kind: &str, url: &str) -> Result<Self, BoxError> {
        let mut command = Command::new(env::current_exe()?);
        let mut process = command.args([kind, url]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let output = BufReader::new(process.stdout.take().ok_or("no output")?);
        Ok(Self { process, address: output.lines().next().ok_or("the server did not start")?? })
    }

    fn resident_megabytes(&self) -> Result<f64, BoxError> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id()))?;
        let kilobytes = status.split("VmRSS:").nth(1).and_then(|rest| rest.split_whitespace().next());
        Ok(kilobytes.ok_or("no VmRSS")?.parse::<f64>()? / 1024.0)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // Waiting closes its input first, which ends it.
        let _ = self.process.wait();
    }
}

async fn serve(kind: &str, url: &str) -> Result<(), BoxError> {
    std::thread::spawn(|| std::process::exit(std::io::stdin().lines().count() as i32));
    let (db, listener) = (Db::open(url).await?, TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?);
    println!("{}", listener.local_addr()?);
    Ok(axum::serve(listener, if kind == "open" { open::app(db) } else { expense_api::app(db, None)? }).await?)
}

async fn race(prefix: &str, url: &str) -> Result<(), BoxError> {
    let db = Db::open(url).await?;
    world::fill(&db).await?;
    db.pool.close().await;

    let servers = [Server::start("guarded", url)?, Server::start("open", url)?];
    let (mut warm_up, mut tallies, mut megabytes) =
        (Tally::default(), [Tally::default(), Tally::default()], Vec::new());
    for turn in 0..WARM_UP_TURNS + TURNS {
        for index in if turn % 2 == 0 { [0, 1] } else { [1, 0] } {
            let tally = if turn < WARM_UP_TURNS { &mut warm_up } else { &mut tallies[index] };
            tally.load(&servers[index].address, turn, TURN).await?;
        }
        megabytes.push(servers[0].resident_megabytes()?);
    }

    let ([guarded, open], print) = (tallies, |name: &str, value: f64| print_figure(&format!("{prefix}{name}"), value));
    print("wrong_responses", (warm_up.wrong + guarded.wrong + open.wrong) as f64);
    print("guarded_per_second", guarded.per_second());
    print("open_per_second", open.per_second());
    print("guarded_over_open", guarded.per_second() / open.per_second());
    for turns in [0, TURNS / 2, TURNS] {
        print(&format!("megabytes_after_{turns}s"), megabytes[(WARM_UP_TURNS + turns - 1) as usize]);
    }
    Ok(())
}

fn main() -> Result<(), BoxError> {
    if let [_, kind, url] = &Vec::from_iter(env::args())[..] {
        return Runtime::new()?.block_on(serve(kind, url));
    }
    Builder::new_current_thread().enable_all().build()?.block_on(async {
        let directory = tempfile::tempdir()?;
        race("", &format!("sqlite://{}/db?mode=rwc", directory.path().display())).await?;
        let postgres = Postgres::start()?;
        race("postgres_", &postgres.new_database()?).await
    })
}
