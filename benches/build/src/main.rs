//! What depending on `dp-core` adds to a clean build, beside `gatehouse`. Both have their default features.

mod project;

use std::path::Path;

use harness::print_figure;
use project::{Project, Seconds};

type BoxError = Box<dyn std::error::Error>;

const ROUNDS: usize = 3;

fn main() -> Result<(), BoxError> {
    let core = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../dp-core");
    let projects = [
        Project::create("dp", &format!("dp-core.path = {core:?}"), include_str!("../programs/dp.rs"))?,
        Project::create("gatehouse", "gatehouse = \"0.6\"", include_str!("../programs/gatehouse.rs"))?,
    ];
    for (label, profile) in [("debug", "dev"), ("release", "release")] {
        let [dp, gatehouse] = fastest_builds(&projects, profile)?;
        for (clock, dp, gatehouse) in [("wall", dp.wall, gatehouse.wall), ("cpu", dp.cpu, gatehouse.cpu)] {
            print_figure(&format!("{label}_{clock}_dp_seconds"), dp);
            print_figure(&format!("{label}_{clock}_gatehouse_seconds"), gatehouse);
            print_figure(&format!("{label}_{clock}_dp_over_gatehouse"), dp / gatehouse);
        }
    }
    Ok(())
}

/// The projects take turns, so that a busy spell does not fall on one of them alone.
fn fastest_builds(projects: &[Project; 2], profile: &str) -> Result<[Seconds; 2], BoxError> {
    let mut fastest = [const { Seconds { wall: f64::INFINITY, cpu: f64::INFINITY } }; 2];
    for _ in 0..ROUNDS {
        for (project, fastest) in projects.iter().zip(&mut fastest) {
            let Seconds { wall, cpu } = project.build_clean(profile)?;
            eprintln!("{:>12}: {profile}, wall {wall:.1} s, CPU {cpu:.1} s", project.name);
            *fastest = Seconds { wall: wall.min(fastest.wall), cpu: cpu.min(fastest.cpu) };
        }
    }
    Ok(fastest)
}
