//! Writing, committing and reading snapshots.

use std::fs;
use std::process::Command;

use dp_inspect::limits::MAX_SNAPSHOT_BYTES;
use dp_inspect::{Error, Outcome, Snapshot, SnapshotErrorKind as Kind, diff};
use tempfile::TempDir;

/// Format 1, with every field. Later releases must read this file, so it is never written again.
const STORED: &str = include_str!("../stored/format-1.json");

fn library() -> Snapshot {
    version! { [Book]
        pub struct Base; pub struct Shelf;
        /// For all.
        #[policy(user = u8, abilities(read))]
        impl Base {
            #[condition] fn staff(user: &u8) -> bool { *user == 1 }
            #[condition] fn closed() -> bool { false }
            #[rule(prevent_all(except(read)))] const CLOSED: Rule = closed & !staff;
        }
        #[policy(user = u8, subject = u16)]
        impl Shelf {
            #[relation(policy = Self)] fn neighbours(shelf: &u16) -> Vec<u16> { vec![shelf + 1] }
            #[condition] fn open(ask: &Ask<'_>, shelf: &u16) -> bool { *shelf > 0 }
            #[rule(enable(read))] const OPEN: Rule = open | neighbours.any(can(read)) & neighbours.all(!anonymous);
        }
        #[policy(user = u8, subject = u32, extends = Base, overrides(lend), abilities(renew(days: u8)))]
        impl Book {
            #[delegate(policy = Shelf)] fn shelf(book: &u32) -> Option<u16> { None }
            #[relation(policy = Shelf)] fn home(book: &u32) -> u16 { 1 }
            #[condition(overrides)] fn staff(user: &u8) -> bool { *user < 3 }
            #[fact] fn card(user: &u8) -> Vec<BookAbility> { vec![] }
            /// The loan is "short".
            #[condition] fn short(card: &Vec<BookAbility>, days: &u8) -> bool { *days < 7 }
            /// Cards say what their holders may do.
            #[rule(enable_from(card))] const CARD: Rule = home.open;
            #[rule(prevent(renew))] const LONG: Rule = !short;
            #[rule(enable(lend))] const STAFF: Rule = staff & shelf.can(read);
            #[assumption(given = closed)] const EMPTY: Rule = !shelf;
            #[invariant] const NOT_STORED: Rule = true;
        }
    }
}

#[track_caller]
fn refusal<T: std::fmt::Debug>(result: Result<T, Error>) -> (Kind, String) {
    let Err(Error::Snapshot(error)) = result else { unreachable!("it is {result:?}") };
    (error.kind(), error.to_string())
}

#[test]
fn format_1_still_opens_and_has_todays_fingerprints() {
    let stored = Snapshot::from_json(STORED).unwrap();
    assert_eq!(stored, library());
    assert_eq!(stored.json(), STORED.replace("\r\n", "\n"));
    assert_eq!(diff(&stored, &library()).outcome, Outcome::Same);
}

#[test]
fn moving_code_changes_nothing_in_the_file() {
    let one = page! { #[rule(enable(read, edit))] const A: Rule = author; #[rule(enable(pin))] const B: Rule = guest; };
    let other =
        page! { #[rule(enable(pin))] const B: Rule = guest; #[rule(enable(edit, read))] const A: Rule = author; };
    assert_eq!(one.json(), other.json());
}

#[test]
fn policies_of_one_name_go_by_their_paths() {
    mod billing {
        pub struct Gate;
        #[dp_core::policy(user = u8)]
        impl Gate {}
    }
    mod shop {
        pub struct Gate;
        #[dp_core::policy(user = u8)]
        impl Gate {}
    }
    let both = dp_inspect::snapshot![shop::Gate, billing::Gate, shop::Gate].unwrap();
    assert!(both.policies().zip(["::billing::Gate", "::shop::Gate"]).all(|(name, end)| name.ends_with(end)));
    assert_eq!(both.policies().count(), 2);
}

#[test]
fn line_ends_and_byte_order_marks_read_the_same() {
    let windows = format!("\u{feff}{}", library().json().replace('\n', "\r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| Vec::from_iter(windows.encode_utf16().flat_map(bytes));
    for bytes in [windows.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        assert_eq!(Snapshot::from_json(bytes).unwrap(), library());
    }
}

#[test]
fn a_snapshot_that_is_cut_off_anywhere_says_so() {
    let json = library().json();
    for length in 0..json.trim_end().len() {
        assert_eq!(refusal(Snapshot::from_json(&json.as_bytes()[..length])).0, Kind::CutOff, "at {length}");
    }
}

#[test]
fn a_newer_snapshot_says_so_whatever_it_holds() {
    let (kind, message) = refusal(Snapshot::from_json(r#"{ "laws": 7, "dp_snapshot": 2 }"#));
    assert_eq!(
        (kind, &*message),
        (Kind::Newer, "the snapshot has format 2, and this release reads up to 1; update dp-inspect")
    );
}

#[test]
fn too_large_a_file_is_refused_by_name() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("large.json");
    fs::File::create(&path).unwrap().set_len(MAX_SNAPSHOT_BYTES as u64 + 1).unwrap();
    let (kind, message) = refusal(Snapshot::from_file(&path));
    assert_eq!(
        (kind, message),
        (Kind::TooLarge, format!("{}: the snapshot is too large: it may have 16777216 bytes", path.display()))
    );
    assert_eq!(refusal(Snapshot::from_file(folder.path().join("missing.json"))).0, Kind::Io);
}

#[test]
fn a_damaged_snapshot_is_refused_with_the_cause() {
    let deep = format!("{}short", "!".repeat(5_000));
    for (part, damage, cause) in [
        ("\"dp_snapshot\": 1", "\"version\": 1", "this is no policy snapshot"),
        ("\"prevents\"", "\"prevent\"", "unknown field `prevent`"),
        ("\"when\": \"!short\"", "\"when\": \"!short\", \"when\": \"true\"", "duplicate field `when`"),
        ("\"name\": \"LONG\"", "\"name\": \"CARD\"", "in Book: the rule `CARD` is there twice"),
        ("\"name\": \"LONG\"", "\"name\": \"`<b>\"", "cannot be the name of any rule"),
        ("!short", "!tall", "in Book::LONG: there is no condition, rule, relation or delegate `tall`"),
        ("!short", "(short", "in Book::LONG: expected `)`"),
        ("!short", "short short", "expected `&` or `|`"),
        ("!short", &deep, "may nest 100 deep"),
        ("home.open", "staff.open", "there is no relation or delegate `staff`"),
        ("\"extends\": \"Base\"", "\"extends\": \"Book\"", "it extends itself"),
        ("\"policy\": \"Shelf\"", "\"policy\": \"Rack\"", "there is no policy \"Rack\""),
        ("\"subjects\": \"one\",", "", "`home` needs `policy` and `subjects`"),
        ("\"from\": \"card\"", "\"from\": \"badge\"", "there is no function \"badge\""),
        ("\"name\": \"lend\"", "\"name\": \"borrow\"", "names the ability \"lend\", which is not listed"),
        ("  \"policies\"", "<<<<<<< HEAD\n\"policies\"", "a merge conflict in line 3"),
    ] {
        let (kind, message) = refusal(Snapshot::from_json(library().json().replace(part, damage)));
        assert!(kind == Kind::Invalid && message.contains(cause), "{message}");
    }
}

#[test]
fn a_missing_snapshot_is_written_and_fails_once() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("tests/policies.json");
    assert_eq!(refusal(library().check(&path)).0, Kind::OutOfDate);
    assert_eq!(fs::read_to_string(&path).unwrap(), library().json());
    fs::write(&path, library().json().replace('\n', "\r\n")).unwrap();
    library().check(&path).unwrap();
}

#[test]
fn an_old_or_unreadable_snapshot_fails_and_stays_as_it_is() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("policies.json");
    for (content, expected, said) in [
        (
            library().json().replace("staff & shelf", "home.OPEN & !shelf.open & staff & shelf"),
            Kind::OutOfDate,
            "`lend` is now also allowed",
        ),
        (library().json().replace("For all.", "For some."), Kind::OutOfDate, "DP_SNAPSHOT=overwrite"),
        ("{ \"dp_snapshot\": 2 }".to_owned(), Kind::Newer, "update dp-inspect"),
    ] {
        fs::write(&path, &content).unwrap();
        let (kind, message) = refusal(library().check(&path));
        assert!(kind == expected && message.contains(said), "{message}");
        assert_eq!(fs::read_to_string(&path).unwrap(), content);
    }
}

#[test]
fn the_environment_variable_overwrites_it() {
    // A test cannot set a variable of its own process, so it runs itself.
    if let Some(path) = std::env::var_os("OVERWRITTEN") {
        return library().check(path).unwrap();
    }
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("policies.json");
    fs::write(&path, "<<<<<<< HEAD").unwrap();
    let mut test = Command::new(std::env::current_exe().unwrap());
    test.arg("the_environment_variable_overwrites_it").env("OVERWRITTEN", &path).env("DP_SNAPSHOT", "overwrite");
    assert!(test.output().unwrap().status.success());
    assert_eq!(fs::read_to_string(&path).unwrap(), library().json());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}
