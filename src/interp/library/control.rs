//! Ending the program, signals, `setjmp`, and the environment.

use super::{Call, Function, give, require_room};
use crate::interp::calls::Landing;
use crate::interp::machine::Machine;
use crate::interp::value::{Scalar, Typed, Value};
use crate::interp::{Step, Stop, cannot_run, stop, wrong};
use rustix::io::Errno;
use std::time::{Duration, SystemTime};

const SIGABRT: u32 = 6;
const SIGKILL: u32 = 9;
const SIGSTOP: u32 = 19;
const LAST_SIGNAL: u32 = 64;
const SIG_ERR: i32 = -1;
const SIG_DFL: Value = Value::NULL;
const SIG_IGN: Value = Value::number(1);

#[derive(Clone, Copy)]
pub struct Handler {
    pub function: Value,
    runs_once: bool,
}

pub fn function(name: &str) -> Option<Function> {
    Some(match name {
        "exit" => |call| call.word().and_then(|status| call.exit(status as u8)),
        "_exit" | "_Exit" => |call| stop(Stop::Exit(call.word()? as u8)),
        "abort" => abort,
        "__assert_fail" => fail_assertion,
        "atexit" => |call| {
            let handler = call.pointer()?;
            require_room(call.library.exit_handlers.len(), "handlers of 'atexit'")?;
            call.library.exit_handlers.push(handler);
            give(0)
        },
        "signal" => |call| install(call, false),
        // What glibc's headers make of `signal` in strict ISO C.
        "__sysv_signal" => |call| install(call, true),
        "raise" => |call| call.word().and_then(|signal| raise(call, signal)),
        "setjmp" | "_setjmp" | "__sigsetjmp" => set_jump,
        "longjmp" | "_longjmp" | "siglongjmp" => long_jump,
        "__errno_location" => |call| give(call.library.errno),
        "getenv" => |call| {
            let name = call.text()?;
            match call.world.variable(&name)? {
                Ok(value) => give(call.static_string(&value)?),
                Err(_) => give(Value::NULL),
            }
        },
        "time" => |call| {
            let (copy, since) = (call.pointer()?, SystemTime::UNIX_EPOCH.elapsed());
            let seconds = ask_time(call, since.unwrap_or(Duration::ZERO).as_secs())?;
            call.store_if_wanted(copy, Scalar::WORD, seconds)?;
            give(seconds)
        },
        "clock" => |call| {
            let used = call.library.start.elapsed();
            give(ask_time(call, used.as_micros() as u64)?)
        },
        "setlocale" => |call| match (call.int()?, call.pointer()?) {
            (_, name)
                if name == Value::NULL || is_c_locale(call.memory.string(name, u32::MAX)?) =>
            {
                give(call.static_string(b"C")?)
            }
            _ => give(Value::NULL),
        },
        _ => return None,
    })
}

fn is_c_locale(name: &[u8]) -> bool {
    matches!(name, b"" | b"C" | b"POSIX")
}

impl Machine<'_> {
    pub fn exit<T>(&mut self, status: u8) -> Step<T> {
        while let Some(handler) = self.library.exit_handlers.pop() {
            self.call_back("exit", handler, &[])?;
        }
        stop(Stop::Exit(status))
    }
}

/// With the status that a shell reports.
fn die_of<T>(signal: u32) -> Step<T> {
    stop(Stop::Exit(128 | signal as u8))
}

fn abort(call: &mut Call) -> Step<Typed> {
    raise(call, SIGABRT)?;
    die_of(SIGABRT)
}

fn install(call: &mut Call, runs_once: bool) -> Step<Typed> {
    let (signal, function) = (call.word()?, call.pointer()?);
    if matches!(signal, 0 | SIGKILL | SIGSTOP) || signal > LAST_SIGNAL {
        return call.fail(Errno::INVAL, SIG_ERR);
    }
    let old = call.library.signal_handlers.insert(
        signal,
        Handler {
            function,
            runs_once,
        },
    );
    give(old.map_or(SIG_DFL, |old| old.function))
}

fn raise(call: &mut Call, signal: u32) -> Step<Typed> {
    let handler = call.library.signal_handlers.get(&signal).copied();
    match handler.map_or(SIG_DFL, |handler| handler.function) {
        SIG_IGN => {}
        SIG_DFL if (1..=15).contains(&signal) => die_of(signal)?,
        SIG_DFL => cannot_run(format!(
            "the interpreter has no default action for signal {signal}"
        ))?,
        function => {
            if handler.is_some_and(|handler| handler.runs_once) {
                call.library.signal_handlers.remove(&signal);
            }
            (call.machine).call_back(call.name, function, &[Value::word(signal)])?;
        }
    }
    give(0)
}

fn fail_assertion(call: &mut Call) -> Step<Typed> {
    let (test, file, line, function) = (call.text()?, call.text()?, call.word()?, call.text()?);
    let [test, file, function] =
        [&test, &file, &function].map(|text| String::from_utf8_lossy(text));
    (call.world).remark(&format!(
        "{file}:{line}: {function}: Assertion `{test}' failed."
    ));
    abort(call)
}

fn ask_time(call: &mut Call, now: u64) -> Step<Value> {
    let answer = (call.machine.world).ask(call.name, "", &[], |_| Ok(now.to_string().into()))?;
    let number = String::from_utf8_lossy(&answer.unwrap_or_default()).parse();
    Ok(Scalar::WORD.wrap(number.unwrap_or(u64::MAX)))
}

fn set_jump(call: &mut Call) -> Step<Typed> {
    let buffer = call.pointer()?;
    let Some(Landing {
        depth,
        serial,
        next,
    }) = call.landing()
    else {
        return wrong("bad jump: there is no function to return to");
    };
    call.leave_semantics("'setjmp' may return twice");
    let words = [depth as u64, serial, next as u64].map(u64::to_be_bytes);
    call.memory.write(buffer, words.as_flattened())?;
    give(0)
}

fn long_jump(call: &mut Call) -> Step<Typed> {
    let (buffer, number) = (call.pointer()?, call.word()?);
    let (words, _) = call.memory.read(buffer, 24)?.as_chunks();
    let [depth, serial, next] = [0, 1, 2].map(|index| u64::from_be_bytes(words[index]));
    let (depth, next) = (depth as usize, next as usize);
    let landing = Landing {
        depth,
        serial,
        next,
    };
    match call.can_land(&landing) {
        true => stop(Stop::LongJump(landing, Value::word(number.max(1)))),
        false => wrong("bad jump: the function that called 'setjmp' is not running"),
    }
}
