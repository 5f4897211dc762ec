//! The state folder: its lock, and files that are replaced whole or not at all.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use fieldsim_core::Diagnostic;

pub(crate) const STATE: &str = "retained";
/// The state as it was before a changed program dropped some of it.
pub(crate) const BEFORE_CHANGE: &str = "retained.before-change";
/// A file is written under this name, and renamed once it is whole.
const PARTIAL: &str = "retained.new";
const LOCK: &str = "lock";
pub(crate) const FILES: [&str; 4] = [STATE, BEFORE_CHANGE, PARTIAL, LOCK];

/// A state folder that this process has locked.
pub(crate) struct Folder {
    path: PathBuf,
    /// The system releases the lock however this process ends.
    _lock: File,
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        let unusable = |error: io::Error| {
            let problem = format!("cannot keep the state in {}: {error}", path.display());
            Diagnostic::error(problem).hint("--state takes a folder that you can write to; it is made if it is missing")
        };
        fs::create_dir_all(path).map_err(unusable)?;
        let lock = File::options().create(true).append(true).open(path.join(LOCK)).map_err(unusable)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.into(), _lock: lock }),
            Err(TryLockError::Error(error)) => Err(unusable(error)),
            Err(TryLockError::WouldBlock) => {
                Err(Diagnostic::error(format!("another run is using the state in {}", path.display()))
                    .hint("stop that run, or give this one another --state folder"))
            }
        }
    }

    pub fn path_of(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// Reads the state file, if one has been saved yet.
    pub fn read(&self) -> io::Result<Option<Vec<u8>>> {
        let path = self.path_of(STATE);
        match fs::metadata(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Ok(found) if !found.is_file() => Err(io::Error::other("it is not a file")),
            _ => fs::read(path).map(Some),
        }
    }

    /// Whatever happens meanwhile, even to the host's power, the file is afterwards the old one or the new one.
    pub fn replace(&self, name: &str, contents: &[u8]) -> io::Result<()> {
        let partial = self.path_of(PARTIAL);
        let written =
            File::create(&partial).and_then(|mut file| file.write_all(contents).and_then(|()| file.sync_all()));
        written.inspect_err(|_| _ = fs::remove_file(&partial))?;
        fs::rename(partial, self.path_of(name))?;
        File::open(&self.path)?.sync_all()
    }
}
