//! Recording the world's answers, and replaying them in its place.

use super::{Answer, World};
use crate::interp::{Step, cannot_run};
use rustix::io::Errno;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, BufWriter, Write};

/// One exchange with the world. Each character of the texts stands for one byte.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Event {
    call: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    subject: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    data: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    answer: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    errno: Option<i32>,
}

impl Event {
    fn question(&self) -> String {
        let mut question = self.clone();
        (question.answer, question.errno) = (String::new(), None);
        serde_json::to_string(&question).expect("it is plain data")
    }
}

pub fn as_text(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

impl World {
    /// Writes each event to the file, as a line of JSON.
    pub fn record(&mut self, file: File) {
        self.recording = Some(BufWriter::new(file));
    }

    pub fn replay(&mut self, recording: &[u8]) -> io::Result<()> {
        let events = serde_json::Deserializer::from_slice(recording).into_iter();
        let events = events.collect::<Result<Vec<Event>, _>>()?;
        let is_bytes = |event: &Event| event.answer.chars().all(|letter| letter <= '\u{ff}');
        if let Some(index) = events.iter().position(|event| !is_bytes(event)) {
            let problem = format!(
                "the answer of event {} has a character above U+00FF",
                index + 1
            );
            return Err(io::Error::other(problem));
        }
        self.replayed = Some(events.into_iter());
        Ok(())
    }

    /// The first event of the replayed trace that the run has not made.
    pub fn unreplayed(&mut self) -> Option<String> {
        self.replayed.as_mut()?.next().as_ref().map(Event::question)
    }

    pub(in crate::interp) fn is_traced(&self) -> bool {
        self.recording.is_some() || self.replayed.is_some()
    }

    /// Makes an event. Unless a trace is replayed, `perform` answers it.
    pub(in crate::interp) fn ask(
        &mut self,
        call: &str,
        subject: &str,
        data: &[u8],
        perform: impl FnOnce(&mut World) -> io::Result<Vec<u8>>,
    ) -> Step<Answer> {
        let errno = |error: io::Error| error.raw_os_error().unwrap_or(Errno::INVAL.raw_os_error());
        if !self.is_traced() {
            return Ok(perform(self).map_err(errno));
        }
        let mut event = Event {
            call: call.into(),
            subject: subject.into(),
            data: as_text(data),
            ..Event::default()
        };
        self.event_count += 1;
        match self.replayed.as_mut().map(Iterator::next) {
            None => match perform(self) {
                Ok(bytes) => event.answer = as_text(&bytes),
                Err(error) => event.errno = Some(errno(error)),
            },
            Some(Some(next)) if next.question() == event.question() => event = next,
            Some(next) => {
                return cannot_run(format!(
                    "the run leaves the replayed trace: event {} is {}, and the trace has {}",
                    self.event_count,
                    event.question(),
                    next.as_ref().map_or("ended".into(), Event::question)
                ));
            }
        }
        if let Some(file) = &mut self.recording {
            let line = serde_json::to_string(&event).expect("it is plain data");
            if let Err(error) = writeln!(file, "{line}") {
                return cannot_run(format!("the trace cannot be recorded: {error}"));
            }
        }
        let bytes = event.answer.chars().map(|letter| letter as u8);
        Ok(event.errno.map_or(Ok(bytes.collect()), Err))
    }
}
