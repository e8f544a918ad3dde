//! The picture in the manual.

include!(concat!(env!("OUT_DIR"), "/pictured.rs"));

#[test]
fn the_picture_is_current_wherever_it_is_shown() {
    let current = Inspector::of::<ReportPolicy>().unwrap().picture().mermaid();
    let pages = [include_str!("../../../../docs/inspect.md"), include_str!("../../../../README.md")].concat();
    let pages = pages.replace("\r\n", "\n");
    let blocks = pages.split("```").filter_map(|block| block.strip_prefix("mermaid\n"));
    let shown = Vec::from_iter(blocks.filter(|block| block.contains("subgraph p0")));
    assert!(!shown.is_empty() && shown.iter().all(|block| *block == current), "the picture is now:\n{current}");
}
