//! Reads text that people saved, whatever their editor or shell made of it.

/// Bytes that are not text in any encoding read here.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}; save the file as UTF-8")]
pub struct DecodeError {
    /// The line of the first bad byte, counted from 1.
    pub line: usize,
    cause: &'static str,
}

impl DecodeError {
    fn after(decoded: &str, cause: &'static str) -> Self {
        Self { line: 1 + with_unix_line_ends(decoded.to_owned()).matches('\n').count(), cause }
    }
}

/// Decodes UTF-8, UTF-16 or UTF-32, drops the byte-order mark and turns every line end into LF.
///
/// UTF-32 needs its mark. UTF-16 is also recognised without one, by the zero bytes in its ASCII characters.
///
/// ```
/// assert_eq!(versia_entity::text::decode(b"\xff\xfea\0\r\0\n\0").unwrap(), "a\n");
/// ```
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    let text = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest),
        // Before UTF-16, whose little-endian mark this one starts with.
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ if looks_like_utf16(bytes, u16::from_le_bytes) => utf16(bytes, u16::from_le_bytes),
        _ if looks_like_utf16(bytes, u16::from_be_bytes) => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    }?;
    Ok(with_unix_line_ends(text))
}

/// Whether most of the first units are ASCII. In UTF-8, that would take a NUL after every other character.
fn looks_like_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> bool {
    const SAMPLE_UNITS: usize = 64;
    let units = bytes.as_chunks().0;
    let sample = &units[..units.len().min(SAMPLE_UNITS)];
    let ascii = sample.iter().filter(|&&pair| (1..0x80).contains(&unit(pair))).count();
    2 * ascii > sample.len()
}

fn utf8(bytes: &[u8]) -> Result<String, DecodeError> {
    match bytes.utf8_chunks().next() {
        Some(chunk) if chunk.invalid().is_empty() => Ok(chunk.valid().to_owned()),
        Some(chunk) => Err(DecodeError::after(chunk.valid(), "not valid UTF-8 (perhaps Latin-1 or Windows-1252)")),
        None => Ok(String::new()),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (units, rest) = bytes.as_chunks();
    let characters = char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok);
    assemble(characters, rest, "not valid UTF-16")
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, DecodeError> {
    let (units, rest) = bytes.as_chunks();
    assemble(units.iter().copied().map(unit).map(char::from_u32), rest, "not valid UTF-32")
}

fn assemble(
    characters: impl Iterator<Item = Option<char>>,
    leftover: &[u8],
    cause: &'static str,
) -> Result<String, DecodeError> {
    let mut text = String::new();
    for character in characters {
        text.push(character.ok_or_else(|| DecodeError::after(&text, cause))?);
    }
    if leftover.is_empty() { Ok(text) } else { Err(DecodeError::after(&text, cause)) }
}

fn with_unix_line_ends(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}
