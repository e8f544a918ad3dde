//! Keeping the committed file in step with the policies.

use std::path::Path;
use std::{env, fs, io, process};

use super::SnapshotErrorKind::{Io, OutOfDate};
use super::{Snapshot, read};
use crate::Error;

const ADVICE: &str = "to accept that, run the test again with DP_SNAPSHOT=overwrite, and commit the file";

impl Snapshot {
    /// Checks that the file holds this snapshot. Cargo runs a test in the folder of its package, so a relative path
    /// starts there.
    ///
    /// With the environment variable `DP_SNAPSHOT=overwrite`, it writes the file instead.
    ///
    /// ```no_run
    /// # struct DoorPolicy;
    /// # #[dp_core::policy(user = u32)]
    /// # impl DoorPolicy {}
    /// dp_inspect::snapshot![DoorPolicy]?.check("policies.json")?;
    /// # Ok::<(), dp_inspect::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the file is out of date, with the [diff](crate::diff()) in the message. If it is missing, it is written, and
    /// that is an error too, so that a build without the committed file fails.
    pub fn check(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let committed = read::file(path).map(Self);
        if committed.as_ref().is_ok_and(|committed| committed == self) {
            return Ok(());
        } else if env::var_os("DP_SNAPSHOT").is_some_and(|mode| mode == "overwrite") {
            return self.write(path);
        } else if matches!(path.try_exists(), Ok(false)) {
            self.write(path)?;
            return Err(OutOfDate.because("there was no snapshot, so it has been written; commit it").at(path).into());
        }
        let diff = crate::diff(&committed?, self);
        Err(OutOfDate.because(format!("the snapshot is out of date; {ADVICE}\n\n{diff}")).at(path).into())
    }

    /// Writes its file, and any folder that is missing on the way.
    ///
    /// # Errors
    /// If that fails. An earlier file is then as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let failure = |cause| Io.because(format!("cannot be written: {cause}")).at(path).into();
        replace(path, &self.json()).map_err(failure)
    }
}

fn replace(path: &Path, content: &str) -> io::Result<()> {
    // A device or a pipe must stay what it is.
    if fs::metadata(path).is_ok_and(|it| !it.is_file()) {
        return fs::write(path, content);
    }
    // A link is written through, and not replaced.
    let path = &fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let draft = path.with_added_extension(format!("{}.new", process::id()));
    fs::write(&draft, content).and_then(|()| fs::rename(&draft, path)).inspect_err(|_| drop(fs::remove_file(&draft)))
}
