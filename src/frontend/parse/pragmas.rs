//! Pragmas: those that change layout or meaning are honoured or refused, the rest passed over.

use super::token::TokenKind::{self, Fixed, Identifier, Number};
use crate::frontend::report::{Reporter, Result, invalid, refuse};
use crate::source::Position;

/// Options that gcc takes from `optimize`, although they change layouts or values.
const MEANINGFUL_OPTIONS: [&str; 7] = [
    "short-enums",
    "pack-struct",
    "single-precision-constant",
    "trapv",
    "rounding-math",
    "signaling-nans",
    "reg-struct-return",
];

/// Checks the arguments of the pragma or the attribute `optimize`.
pub fn check_optimize<'a>(
    arguments: impl Iterator<Item = TokenKind<'a>>,
    position: Position,
) -> Result<()> {
    let mut text = String::new();
    for argument in arguments {
        match argument {
            TokenKind::String(quoted) => text += String::from_utf8_lossy(quoted).trim_matches('"'),
            _ => text.push(','),
        }
    }
    for option in text
        .split([',', '='])
        .map(|option| option.trim_start_matches("-f"))
    {
        if MEANINGFUL_OPTIONS.contains(&option) {
            return refuse(position, &format!("'{option}' in 'optimize'"));
        }
    }
    Ok(())
}

#[derive(Default)]
pub struct Pragmas<'a> {
    pub pack: Option<u8>,
    pub weak_names: Vec<&'a str>,
    /// What each `pack(push)` saved, and under which name.
    saved_packs: Vec<(Option<&'a str>, Option<u8>)>,
}

impl<'a> Pragmas<'a> {
    pub fn obey(
        &mut self,
        words: &[TokenKind<'a>],
        position: Position,
        reporter: &mut Reporter,
    ) -> Result<()> {
        match *words {
            [
                Identifier("GCC"),
                Identifier("diagnostic"),
                Identifier("ignored"),
                TokenKind::String(option),
            ] => {
                let option = String::from_utf8_lossy(option);
                reporter
                    .silenced
                    .insert(option.trim_matches('"').trim_start_matches("-W").into());
                Ok(())
            }
            [Identifier("GCC"), Identifier("optimize"), ref rest @ ..] => {
                check_optimize(rest.iter().copied(), position)
            }
            [Identifier("GCC"), Identifier("target"), ..] => {
                refuse(position, "'#pragma GCC target'")
            }
            [Identifier("pack"), ref rest @ ..] => match self.obey_pack(rest) {
                Some(()) => Ok(()),
                None => invalid(position, "malformed or unmatched '#pragma pack'"),
            },
            [Identifier("weak"), Identifier(name)] => {
                self.weak_names.push(name);
                Ok(())
            }
            [Identifier("weak"), ..] => refuse(position, "an alias in '#pragma weak'"),
            [
                Identifier("scalar_storage_order"),
                Identifier("big" | "default"),
                ..,
            ] => Ok(()),
            [Identifier("ms_struct"), Identifier("off" | "reset")] => Ok(()),
            [
                Identifier(name @ ("scalar_storage_order" | "redefine_extname" | "ms_struct")),
                ..,
            ] => refuse(position, &format!("'#pragma {name}'")),
            [
                Identifier("STDC"),
                Identifier("FENV_ACCESS"),
                Identifier("ON"),
            ] => refuse(position, "'#pragma STDC FENV_ACCESS ON'"),
            _ => Ok(()),
        }
    }

    fn obey_pack(&mut self, words: &[TokenKind<'a>]) -> Option<()> {
        let inside = words
            .strip_prefix(&[Fixed("(")])?
            .strip_suffix(&[Fixed(")")])?;
        let words = inside.iter().filter(|word| **word != Fixed(","));
        let mut arguments: Vec<_> = words.copied().collect();
        let mut limit = None;
        if let Some(Number(digits)) = arguments.last() {
            let bytes = digits.parse::<u8>().ok();
            limit = Some(bytes.filter(|bytes| matches!(bytes, 0 | 1 | 2 | 4 | 8 | 16))?);
            arguments.pop();
        }
        match *arguments {
            [] => self.pack = None,
            [Identifier("push")] => self.saved_packs.push((None, self.pack)),
            [Identifier("push"), Identifier(name)] => {
                self.saved_packs.push((Some(name), self.pack))
            }
            [Identifier("pop")] if limit.is_none() => self.pack = self.saved_packs.pop()?.1,
            [Identifier("pop"), Identifier(name)] if limit.is_none() => {
                let index = self
                    .saved_packs
                    .iter()
                    .rposition(|saved| saved.0 == Some(name))?;
                self.pack = self.saved_packs[index].1;
                self.saved_packs.truncate(index);
            }
            _ => return None,
        }
        if let Some(bytes) = limit {
            self.pack = (bytes != 0).then_some(bytes);
        }
        Some(())
    }
}
