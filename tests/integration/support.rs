//! A folder to work in, and commands to run there.

use libtest_mimic::Trial;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const VOUCH: &str = env!("CARGO_BIN_EXE_vouch");

pub const HELLO: &str = "#include <stdio.h>\nint main(void) { puts(\"hello\"); return 0; }\n";

/// A test that gets an empty folder of its own.
pub fn trial(name: String, test: impl FnOnce(&Folder) + Send + 'static) -> Trial {
    Trial::test(name, move || {
        test(&Folder::new());
        Ok(())
    })
}

/// Defines a module's `trials()` from the names of its test functions.
macro_rules! trials {
    ($($test:ident),* $(,)?) => {
        pub fn trials() -> Vec<libtest_mimic::Trial> {
            let group = module_path!().rsplit("::").next().unwrap();
            vec![$(crate::support::trial(format!("{group}::{}", stringify!($test)), $test)),*]
        }
    };
}
pub(crate) use trials;

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The name and path of each C file in a folder of the repository.
pub fn c_files(folder: &str) -> Vec<(String, PathBuf)> {
    let paths = fs::read_dir(repository(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.extension().is_some_and(|extension| extension == "c"));
    let name = |path: &Path| path.file_stem().unwrap().display().to_string();
    let mut files: Vec<_> = paths.map(|path| (name(&path), path)).collect();
    files.sort();
    files
}

/// What follows `// options:` in a test's source.
pub fn options_in(source: &str) -> &str {
    let options = source
        .lines()
        .find_map(|line| line.strip_prefix("// options:"));
    options.unwrap_or_default()
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).expect(name)
    }

    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        String::from_utf8_lossy(&self.bytes(name)).into()
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    /// Copies a file, or the contents of a folder, of the repository to here.
    pub fn copy_in(&self, from: impl AsRef<Path>) {
        let from = repository("").join(from);
        let from = if from.is_dir() { from.join(".") } else { from };
        let copied = Command::new("cp")
            .arg("-r")
            .arg(from)
            .arg(self.path(""))
            .status();
        assert!(copied.unwrap().success());
    }

    /// Runs a line of shell here, with `vouch` on the path and `$GCC` as the cross compiler.
    pub fn run(&self, line: &str) -> Ran {
        let binaries = Path::new(VOUCH).parent().unwrap().display();
        let output = (Command::new("bash").args(["-c", line]))
            .env(
                "PATH",
                format!("{binaries}:{}", std::env::var("PATH").unwrap()),
            )
            .env("GCC", "powerpc-linux-gnu-gcc")
            .env_remove("MAKEFLAGS")
            .current_dir(self.path(""))
            .stdin(Stdio::null())
            .output()
            .unwrap();
        Ran {
            line: line.into(),
            status: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }

    /// Runs an executable under gdb, with the commands in the file `script`.
    #[track_caller]
    pub fn debug(&self, executable: &str) -> Ran {
        self.ok(&format!(
            "timeout 120 qemu-ppc -g socket {executable} &
             while [ ! -S socket ] && kill -0 $!; do sleep 0.1; done
             timeout 120 gdb-multiarch -nx -batch -x script {executable}"
        ))
    }

    /// Runs a line that must succeed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> Ran {
        self.run(line).exits(0)
    }
}

#[derive(Debug)]
pub struct Ran {
    line: String,
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    fn require(self, holds: bool, expected: std::fmt::Arguments) -> Ran {
        let Ran {
            line,
            status,
            stdout,
            stderr,
        } = &self;
        assert!(
            holds,
            "`{line}`: expected {expected}\nstatus {status:?}\n{stdout}\n{stderr}"
        );
        self
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Ran {
        let holds = self.status == Some(status);
        self.require(holds, format_args!("status {status}"))
    }

    /// Standard output is exactly this.
    #[track_caller]
    pub fn prints(self, text: &str) -> Ran {
        let holds = self.stdout == text;
        self.require(holds, format_args!("the output\n{text}"))
    }

    pub fn mentions(&self, text: &str) -> bool {
        self.stdout.contains(text) || self.stderr.contains(text)
    }

    /// One of the two outputs holds this.
    #[track_caller]
    pub fn says(self, text: &str) -> Ran {
        let holds = self.mentions(text);
        self.require(holds, format_args!("{text:?}"))
    }

    #[track_caller]
    pub fn never_says(self, text: &str) -> Ran {
        let holds = !self.mentions(text);
        self.require(holds, format_args!("no {text:?}"))
    }
}
