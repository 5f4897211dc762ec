//! A pseudo-terminal that one client after another can open through a link, each finding it as good as new.
//!
//! Parity is the one setting that can keep a client out. Linux drops it from a pseudo-terminal's settings, and the C
//! library then fails a `tcsetattr` that asks for parity and has changed nothing else. An idle speed gives a client's
//! first call something to change. Nothing can do so for a second call that follows at once, as pymodbus's does: the
//! kernel stores the same settings for the same call, and packet mode reports a change without holding the client up.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{OpenOptionsExt, symlink};
use std::path::{Path, PathBuf};
use std::time::Duration;

use nix::fcntl::{FcntlArg, FdFlag, OFlag, fcntl};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::termios::{self, BaudRate, FlushArg, SetArg, Termios};
use tokio::io::Interest;
use tokio::net::unix::pipe;

use super::serial::SerialPort;

/// Nothing signals that a client has come, so that is looked for this often.
const CLIENT_POLL_INTERVAL: Duration = Duration::from_millis(5);
/// Speeds that no client asks for. They are used in turn, so that a reset in the middle of a client's `tcsetattr` does
/// not bring back the very settings that the call began with.
const IDLE_SPEEDS: [BaudRate; 2] = [BaudRate::B75, BaudRate::B50];

/// The right to the path of a symbolic link. A lock file beside it tells a run that lives from one that was killed.
pub(super) struct PtyLink {
    path: PathBuf,
    _lock: File,
}

fn beside(path: &Path, extension: &str) -> PathBuf {
    path.with_added_extension(extension)
}

impl PtyLink {
    pub fn reserve(path: &Path) -> io::Result<Self> {
        let is_terminal =
            |target: PathBuf| target.starts_with("/dev/pts") || target.to_string_lossy().starts_with("/dev/ttys");
        if path.symlink_metadata().is_ok() && !fs::read_link(path).is_ok_and(is_terminal) {
            return Err(io::Error::new(io::ErrorKind::AlreadyExists, "something else is at that path"));
        }
        let lock = OpenOptions::new().create(true).append(true).open(beside(path, "fieldsim-lock"))?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.into(), _lock: lock }),
            Err(TryLockError::WouldBlock) => Err(io::Error::other("another run is using it")),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }
}

impl Drop for PtyLink {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.path);
        _ = fs::remove_file(beside(&self.path, "fieldsim-lock"));
    }
}

/// A pseudo-terminal, of which the gateway holds the master end.
pub(super) struct Pty {
    link: PathBuf,
    /// The end that clients open.
    device: PathBuf,
    master: File,
    /// The settings that each client is to find.
    raw: Termios,
    /// The idle speed that was set last, and then the other.
    idle_speeds: [BaudRate; 2],
    /// The master end as registered with tokio, while there is a client. A hang-up sticks to a registration, so each
    /// client gets a new one.
    session: Option<pipe::Receiver>,
}

impl Pty {
    /// Makes a pseudo-terminal and points `link` at it. The caller must hold the [`PtyLink`].
    pub fn open(link: &Path) -> io::Result<Self> {
        let pty = Self::create(link)?;
        tracing::info!(
            "open {} with no parity, whatever the bus has: a pseudo-terminal carries none, and pymodbus and \
             minimalmodbus fail if they ask for it",
            link.display()
        );
        Ok(pty)
    }

    fn create(link: &Path) -> io::Result<Self> {
        let pair = nix::pty::openpty(None, None)?;
        fcntl(&pair.master, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
        fcntl(&pair.master, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        let mut settings = termios::tcgetattr(&pair.slave)?;
        termios::cfmakeraw(&mut settings);
        termios::cfsetspeed(&mut settings, IDLE_SPEEDS[0])?;
        termios::tcsetattr(&pair.slave, SetArg::TCSANOW, &settings)?;
        let device = nix::unistd::ttyname(&pair.slave)?;
        // The link is made under another name and renamed, so that a client never finds it missing.
        let new_link = beside(link, "fieldsim-new");
        _ = fs::remove_file(&new_link);
        symlink(&device, &new_link)?;
        fs::rename(new_link, link)?;
        Ok(Self {
            link: link.into(),
            device,
            master: pair.master.into(),
            raw: settings,
            idle_speeds: IDLE_SPEEDS,
            session: None,
        })
    }

    fn has_no_client(&self) -> bool {
        let mut polled = [PollFd::new(self.master.as_fd(), PollFlags::POLLIN)];
        poll(&mut polled, PollTimeout::ZERO).is_err()
            || polled[0].revents().is_some_and(|events| events.contains(PollFlags::POLLHUP))
    }

    /// Makes the terminal raw and its speed an idle one, unless they are. A client that is there keeps its control
    /// characters, since VMIN and VTIME say how its reads wait.
    fn reset_settings(&mut self) {
        let Ok(present) = termios::tcgetattr(&self.master) else { return };
        let mut wanted = present.clone();
        wanted.input_flags = self.raw.input_flags;
        wanted.output_flags = self.raw.output_flags;
        wanted.control_flags = self.raw.control_flags;
        wanted.local_flags = self.raw.local_flags;
        if self.has_no_client() {
            wanted.control_chars = self.raw.control_chars;
        }
        if termios::cfsetspeed(&mut wanted, self.idle_speeds[0]).is_err() || wanted == present {
            return;
        }
        self.idle_speeds.reverse();
        if termios::cfsetspeed(&mut wanted, self.idle_speeds[0]).is_ok() {
            _ = termios::tcsetattr(&self.master, SetArg::TCSANOW, &wanted);
        }
    }

    /// Drops what was written and not read, which would otherwise reach the next client.
    fn discard_unread(&mut self) {
        let flags = OFlag::O_NOCTTY | OFlag::O_NONBLOCK;
        match OpenOptions::new().read(true).custom_flags(flags.bits()).open(&self.device) {
            Ok(end) => _ = termios::tcflush(&end, FlushArg::TCIFLUSH),
            // A client that was killed while it had exclusive use has locked everybody out for good.
            Err(_) if self.has_no_client() => match Self::create(&self.link) {
                Ok(new) => *self = new,
                Err(error) => tracing::warn!("can't renew the pseudo-terminal at {}: {error}", self.link.display()),
            },
            Err(_) => {}
        }
    }

    /// Starts a session if a client has opened the terminal.
    fn notice_client(&mut self) {
        if self.session.is_none() && !self.has_no_client() {
            self.session = self.master.try_clone().and_then(pipe::Receiver::from_file_unchecked).ok();
        }
    }
}

impl SerialPort for Pty {
    async fn read(&mut self, buffer: &mut [u8]) -> usize {
        loop {
            self.notice_client();
            // Without a client there may still be the bytes of one that came and went between two looks.
            let read = match &self.session {
                Some(session) => match session.ready(Interest::READABLE).await {
                    Ok(ready) => match session.try_read(buffer) {
                        Err(error) if error.kind() == io::ErrorKind::WouldBlock && !ready.is_read_closed() => continue,
                        read => read,
                    },
                    Err(error) => Err(error),
                },
                None => self.master.read(buffer),
            };
            if let Ok(count @ 1..) = read {
                // The client is past its settings, and may open the port again sooner than its leaving is noticed.
                // It may also have come too soon after the one before to find the terminal raw, as its reply needs it.
                self.reset_settings();
                return count;
            }
            if self.session.take().is_some() {
                self.discard_unread();
            }
            if self.has_no_client() {
                self.reset_settings();
            }
            tokio::time::sleep(CLIENT_POLL_INTERVAL).await;
        }
    }

    async fn write(&mut self, bytes: &[u8]) {
        self.notice_client();
        if self.session.is_some() && self.master.write_all(bytes).is_err() {
            self.discard_unread();
        }
    }
}
