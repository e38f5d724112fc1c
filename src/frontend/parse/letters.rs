//! The letters of identifiers beyond ASCII, as themselves or as universal character names.

/// The first and last of each range in C11's annex D, up to U+FFFF.
#[rustfmt::skip]
const LETTERS: [(u32, u32); 30] = [
    (0xA8, 0xA8), (0xAA, 0xAA), (0xAD, 0xAD), (0xAF, 0xAF), (0xB2, 0xB5), (0xB7, 0xBA),
    (0xBC, 0xBE), (0xC0, 0xD6), (0xD8, 0xF6), (0xF8, 0x167F), (0x1681, 0x180D), (0x180F, 0x1FFF),
    (0x200B, 0x200D), (0x202A, 0x202E), (0x203F, 0x2040), (0x2054, 0x2054), (0x2060, 0x218F),
    (0x2460, 0x24FF), (0x2776, 0x2793), (0x2C00, 0x2DFF), (0x2E80, 0x2FFF), (0x3004, 0x3007),
    (0x3021, 0x302F), (0x3031, 0xD7FF), (0xF900, 0xFD3D), (0xFD40, 0xFDCF), (0xFDF0, 0xFE44),
    (0xFE47, 0xFFFD),
    // gcc takes these too.
    (0x24, 0x24), (0xFD3E, 0xFD3F),
];

fn is_letter(character: char) -> bool {
    match u32::from(character) {
        code @ 0x1_0000..0xF_0000 => code & 0xFFFF < 0xFFFE,
        code => (LETTERS.iter()).any(|&(first, last)| (first..=last).contains(&code)),
    }
}

/// Names what has no place in a word, such as the no-break spaces and curly quotes of pasted text.
pub fn check_word(word: &str) -> Result<(), String> {
    for (offset, written) in word.char_indices() {
        let character = match written {
            '\\' => {
                let named = universal_character(&word.as_bytes()[offset + 1..]);
                named.ok_or("malformed universal character name")?.0
            }
            _ if written.is_ascii() => continue,
            _ => written,
        };
        if !is_letter(character) {
            let code = u32::from(character);
            return Err(format!("stray '{character}' (U+{code:04X}) in the program"));
        }
    }
    Ok(())
}

/// An identifier with its universal character names spelled out.
pub fn identifier_text(spelling: &str) -> String {
    let mut text = String::new();
    let mut rest = spelling;
    while let Some((before, escape)) = rest.split_once('\\') {
        let (letter, length) = universal_character(escape.as_bytes()).unwrap_or(('_', 0));
        text.push_str(before);
        text.push(letter);
        rest = &escape[length..];
    }
    text + rest
}

/// The character that follows a backslash as `u1234` or `U12345678`, and the length of that.
pub fn universal_character(text: &[u8]) -> Option<(char, usize)> {
    let length = if *text.first()? == b'u' { 5 } else { 9 };
    let mut digits = text.get(1..length)?.iter();
    let code = digits.try_fold(0, |code, &digit| {
        Some(code << 4 | char::from(digit).to_digit(16)?)
    })?;
    Some((char::from_u32(code)?, length))
}
