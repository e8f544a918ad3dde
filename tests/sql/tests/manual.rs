//! The code in `docs/sql.md`.

#[tokio::test]
async fn the_page_gives_the_results_that_it_shows() -> Result<(), Box<dyn std::error::Error>> {
    include!(concat!(env!("OUT_DIR"), "/manual.rs"));
    Ok(())
}
