//! Why a command fails, which decides its exit status.

use std::io;
use std::path::Path;

#[derive(Debug, PartialEq, Eq)]
pub enum Failure {
    /// The input is refused, and the reasons have been printed.
    Reported,
    /// The input is refused, or a file cannot be read or written.
    Refused(String),
    /// The command line is wrong, or an outside tool is missing or broken.
    Usage(String),
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    /// Prints the message and gives the exit status.
    pub fn report(&self) -> u8 {
        if let Failure::Refused(message) | Failure::Usage(message) = self {
            eprintln!("vouch: error: {message}");
        }
        match self {
            Failure::Reported | Failure::Refused(_) => 1,
            Failure::Usage(_) => 2,
        }
    }
}

/// For `map_err`: says what could not be done to which file.
pub fn cannot<'a>(verb: &'a str, path: &'a Path) -> impl Fn(io::Error) -> Failure + 'a {
    move |error| Failure::Refused(format!("cannot {verb} {}: {error}", path.display()))
}
