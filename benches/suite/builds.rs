//! Builds and runs one program with one compiler.

use crate::process::{self, Usage};
use crate::programs::Program;
use crate::{Fallible, Settings};
use object::{Object, ObjectSection, SectionKind};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use tempfile::TempDir;

/// What `timeout` exits with.
const TIMED_OUT: i32 = 124;

#[derive(Clone, Copy, PartialEq)]
pub enum Compiler {
    Vouch,
    Gcc(&'static str),
}

#[derive(Serialize, Deserialize)]
pub struct Observed {
    status: String,
    output: Vec<u8>,
    pub instructions: u64,
    /// In the program's own objects.
    pub code_bytes: u64,
}

impl Observed {
    pub fn verify(&self, reference: &Observed) -> Fallible<()> {
        if self.status != reference.status {
            return Err(format!("{}, but gcc's has {}", self.status, reference.status).into());
        }
        let lines = |output| <[u8]>::split_inclusive(output, |&byte| byte == b'\n');
        let pairs = lines(&self.output).zip(lines(&reference.output));
        let line = 1 + pairs.take_while(|(ours, theirs)| ours == theirs).count();
        match self.output == reference.output {
            true => Ok(()),
            false => Err(format!("the output differs from gcc's at line {line}").into()),
        }
    }
}

pub struct Build<'a> {
    settings: &'a Settings,
    compiler: Compiler,
    sources: Vec<PathBuf>,
    flags: Vec<&'a str>,
    folder: TempDir,
}

impl<'a> Build<'a> {
    pub fn new(settings: &'a Settings, program: &Program, compiler: Compiler) -> Fallible<Self> {
        let words = settings.flags.split_whitespace();
        let (shared, flags): (Vec<_>, _) = words.partition(|word| word.ends_with(".c"));
        let shared = shared.into_iter().map(PathBuf::from);
        Ok(Build {
            settings,
            compiler,
            sources: program.sources.iter().cloned().chain(shared).collect(),
            flags,
            folder: TempDir::new()?,
        })
    }

    fn executable(&self) -> PathBuf {
        self.folder.path().join("program")
    }

    fn command(&self, inputs: &[PathBuf], output: &Path) -> Command {
        let mut command = match self.compiler {
            Compiler::Vouch => Command::new(&self.settings.vouch),
            Compiler::Gcc(_) => Command::new("powerpc-linux-gnu-gcc"),
        };
        match self.compiler {
            Compiler::Vouch => command
                .args(["cc", "-O2"])
                .args(self.settings.vouch_flags.split_whitespace()),
            Compiler::Gcc(level) => command.args([level, "-static", "-fno-pie", "-no-pie"]),
        };
        command
            .args(inputs)
            .args(&self.flags)
            .args(["-w", "-lm", "-o"])
            .arg(output);
        command
    }

    /// Compiles and links with one command.
    pub fn time_build(&self, extra: Option<&str>) -> Fallible<Usage> {
        let mut command = self.command(&self.sources, &self.executable());
        command.args(extra);
        process::measure(command)
    }

    pub fn time_check(&self, extra: Option<&str>) -> Fallible<Usage> {
        let mut command = Command::new(&self.settings.vouch);
        command.arg("check").arg(self.executable()).args(extra);
        process::measure(command)
    }

    /// Runs the sources in the interpreter.
    pub fn interpretation(&self) -> Command {
        let mut command = Command::new(&self.settings.vouch);
        command
            .args(["interp", "-w"])
            .args(&self.sources)
            .args(&self.flags);
        command
    }

    /// Runs what `time_build` has made.
    pub fn emulation(&self) -> Command {
        let mut command = Command::new(&self.settings.vouch);
        command.arg("run").arg(self.executable());
        command
    }

    /// Builds and runs the program, counting instructions if given the plugin for that.
    pub fn observe(&self, plugin: Option<&Path>) -> Fallible<Observed> {
        let cached = self.cache_file(plugin.is_some())?;
        let text = cached.as_ref().and_then(|file| fs::read(file).ok());
        if let Some(known) = text.and_then(|text| serde_json::from_slice(&text).ok()) {
            return Ok(known);
        }
        let (mut objects, mut code_bytes) = (Vec::new(), 0);
        for (number, source) in self.sources.iter().enumerate() {
            let object = self.folder.path().join(format!("{number}.o"));
            let mut command = self.command(std::slice::from_ref(source), &object);
            command.arg("-c");
            process::measure(command)?;
            code_bytes += code_size(&fs::read(&object)?)?;
            objects.push(object);
        }
        process::measure(self.command(&objects, &self.executable()))?;
        let observed = self.run(plugin, code_bytes)?;
        if let Some(file) = cached {
            fs::write(file, serde_json::to_vec(&observed)?)?;
        }
        Ok(observed)
    }

    fn run(&self, plugin: Option<&Path>, code_bytes: u64) -> Fallible<Observed> {
        let mut command = Command::new("timeout");
        command
            .arg(self.settings.timeout.to_string())
            .arg(&self.settings.vouch);
        command
            .args(["run", "program"])
            .current_dir(self.folder.path())
            .stdin(Stdio::null());
        // Start-up code walks the environment, so its size would show in the count.
        command
            .env_clear()
            .envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        let ran = command
            .envs(plugin.map(|plugin| ("QEMU_PLUGIN", plugin)))
            .output()?;
        if ran.status.code() == Some(TIMED_OUT) {
            return Err("the program ran out of time".into());
        }
        let errors = String::from_utf8_lossy(&ran.stderr);
        let count = errors
            .rsplit_once("instructions ")
            .and_then(|(_, n)| n.trim().parse().ok());
        let uncounted = || format!("the program died ({})", ran.status);
        Ok(Observed {
            instructions: count
                .or(plugin.is_none().then_some(0))
                .ok_or_else(uncounted)?,
            status: ran.status.to_string(),
            output: ran.stdout,
            code_bytes,
        })
    }

    /// The key covers the options and the sources, but not the headers.
    fn cache_file(&self, counted: bool) -> Fallible<Option<PathBuf>> {
        let (Some(cache), Compiler::Gcc(level)) = (&self.settings.cache, self.compiler) else {
            return Ok(None);
        };
        let mut key = Sha256::new_with_prefix(format!("{level} {counted} {:?}", self.flags));
        for source in &self.sources {
            key.update(fs::read(source)?);
        }
        fs::create_dir_all(cache)?;
        let name = u128::from_be_bytes(key.finalize()[..16].try_into()?);
        Ok(Some(cache.join(format!("{name:032x}.json"))))
    }
}

fn code_size(object: &[u8]) -> Fallible<u64> {
    let file = object::File::parse(object)?;
    let code = file
        .sections()
        .filter(|section| section.kind() == SectionKind::Text);
    Ok(code.map(|section| section.size()).sum())
}
