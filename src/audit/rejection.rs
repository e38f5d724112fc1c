//! Takes the checker's reason for a rejection apart.

use super::invariants::holder;

/// The part of the checker that said no.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// The files cannot be read, or disagree with each other.
    Loading,
    Decoding,
    Data,
    Lowering,
    /// With the number of the round, from 1.
    Simulation(usize),
    Rewriting(usize),
    Lifting,
    /// The last simulation, against the lifted code.
    MachineCode,
}

impl Stage {
    pub fn name(self) -> &'static str {
        match self {
            Stage::Loading => "Loading",
            Stage::Decoding => "Decoding",
            Stage::Data => "Data",
            Stage::Lowering => "Lowering",
            Stage::Simulation(_) | Stage::MachineCode => "Simulation",
            Stage::Rewriting(_) => "Rewriting",
            Stage::Lifting => "Lifting",
        }
    }

    /// Splits `STAGE: rest`.
    fn parse(text: &str) -> Option<(Stage, &str)> {
        let (heading, rest) = text.split_once(": ")?;
        let stage = match heading.split_once(' ').unwrap_or((heading, "")) {
            ("lowering", "") => Stage::Lowering,
            ("lifting", "") => Stage::Lifting,
            ("machine", "code") => Stage::MachineCode,
            ("simulation", round) => Stage::Simulation(round.parse().ok()?),
            ("rewriting", round) => Stage::Rewriting(round.parse().ok()?),
            _ => return None,
        };
        Some((stage, rest))
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Rejection<'a> {
    pub stage: Stage,
    /// The address of the function or object.
    pub subject: Option<u32>,
    /// The address of the instruction or byte. A simulation names the last label that it passed.
    pub place: Option<u32>,
    /// The cut point whose equation fails.
    pub cut: Option<u32>,
    /// What is wrong there.
    pub complaint: &'a str,
}

/// Splits a text that starts with `0x` and digits.
fn take_address(text: &str) -> Option<(u32, &str)> {
    let text = text.strip_prefix("0x")?;
    let length = text.bytes().take_while(u8::is_ascii_hexdigit).count();
    let address = u32::from_str_radix(&text[..length], 16).ok()?;
    Some((address, text[length..].trim_start_matches([':', ',', ' '])))
}

/// Takes `PREFIX 0x...` off the front.
fn take_place(text: &mut &str, prefix: &str) -> Option<u32> {
    let (address, rest) = take_address(text.strip_prefix(prefix)?)?;
    *text = rest;
    Some(address)
}

pub(super) fn number_after(text: &str, words: &str) -> Option<u32> {
    let rest = text.split_once(words)?.1;
    rest.split(|c: char| !c.is_ascii_digit())
        .next()?
        .parse()
        .ok()
}

/// The checker knows the machine's registers and stack slots only as numbered variables.
pub fn with_register_names(reason: &str) -> String {
    const WORDS: &str = "target variable ";
    let rejection = Rejection::parse(reason);
    match number_after(rejection.complaint, WORDS) {
        Some(variable) if rejection.stage == Stage::MachineCode => {
            reason.replace(&format!("{WORDS}{variable}"), &holder(variable))
        }
        _ => reason.into(),
    }
}

impl<'a> Rejection<'a> {
    pub fn parse(reason: &'a str) -> Self {
        let first_address = |text: &str| Some(take_address(&text[text.find("0x")?..])?.0);
        let named = reason.strip_prefix("function ").unwrap_or(reason);
        let subject = named.split_once(' ');
        let subject = subject.and_then(|(_, rest)| take_address(rest.strip_prefix("at ")?));
        let rest = subject.map_or(reason, |(_, rest)| rest);
        let (stage, mut complaint) = Stage::parse(rest).unwrap_or(match subject {
            Some(_) if named == reason => (Stage::Data, rest),
            _ if reason.ends_with("no known instruction") => (Stage::Decoding, rest),
            _ => (Stage::Loading, rest),
        });
        let mut place = ["at ", "from "]
            .iter()
            .find_map(|word| take_place(&mut complaint, word));
        if stage <= Stage::Data {
            place = complaint
                .rfind("0x")
                .and_then(|last| first_address(&complaint[last..]));
        }
        Rejection {
            stage,
            subject: subject.map(|(address, _)| address),
            place,
            cut: take_place(&mut complaint, "on the way to "),
            complaint,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stages_and_places_are_found() {
        let reason = "function f at 0x100: machine code: at 0x10c: on the way to 0x120, target \
            variable 128 does not hold";
        let expected = Rejection {
            stage: Stage::MachineCode,
            subject: Some(0x100),
            place: Some(0x10c),
            cut: Some(0x120),
            complaint: "target variable 128 does not hold",
        };
        assert_eq!(Rejection::parse(reason), expected);
        assert!(with_register_names(reason).ends_with("0x120, r31 does not hold"));
        let earlier = reason.replace("machine code", "simulation 1");
        assert_eq!(with_register_names(&earlier), earlier);
        for (reason, stage, place) in [
            ("t at 0x20: the byte at 0x21 differs", Stage::Data, Some(33)),
            (
                "function f at 0x8: rewriting 2: no",
                Stage::Rewriting(2),
                None,
            ),
            (
                "the word at 0xc is no known instruction",
                Stage::Decoding,
                Some(12),
            ),
            (
                "the section at 0x4: it differs at 0x8",
                Stage::Loading,
                Some(8),
            ),
            ("the checker failed", Stage::Loading, None),
        ] {
            let rejection = Rejection::parse(reason);
            assert_eq!((rejection.stage, rejection.place), (stage, place));
        }
    }
}
