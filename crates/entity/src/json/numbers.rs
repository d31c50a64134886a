//! How numbers are spelt, which serde does not tell.

use memchr::memchr2;
use serde_json::Number;

/// Up to here, every integer is also a float.
pub(super) const MAX_MAGNITUDE: u64 = 1 << 53;

/// The integer that `float` equals, if Versia allows it.
pub(crate) fn as_whole(float: f64) -> Option<i64> {
    (float.fract() == 0.0 && float.abs() <= MAX_MAGNITUDE as f64).then_some(float as i64)
}

/// Which of Versia's rules a valid JSON number breaks by its spelling.
pub(super) fn misspelling(token: &[u8]) -> Option<&'static str> {
    if memchr2(b'e', b'E', token).is_some() {
        Some("a number must not have an exponent")
    } else if token.contains(&b'.') && token.ends_with(b"0") {
        Some("a fraction must not end in 0")
    } else if token == b"-0" {
        Some("zero must not have a sign")
    } else {
        None
    }
}

/// The fault of a valid JSON number that was read as `float`, if that is written back as another value.
pub(super) fn rounding(token: &[u8], float: f64) -> Option<&'static str> {
    let written = Number::from_f64(float).map(|number| number.to_string()).unwrap_or_default();
    (token != written.as_bytes() && magnitude(token) != magnitude(written.as_bytes()))
        .then_some("has more digits than a 64-bit number keeps; round it to 15 digits, or send it as a string")
}

/// One form for each value, without its sign: the significant digits, and the power of ten just above the first.
fn magnitude(token: &[u8]) -> Option<(String, i64)> {
    let token = str::from_utf8(token).ok()?.trim_start_matches('-');
    let (mantissa, exponent) = token.split_once(['e', 'E']).unwrap_or((token, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let all = [whole, fraction].concat();
    let digits = all.trim_start_matches('0');
    if digits.is_empty() {
        return Some((String::new(), 0));
    }
    let shift = i64::try_from(digits.len()).ok()? - i64::try_from(fraction.len()).ok()?;
    Some((digits.trim_end_matches('0').to_owned(), exponent.parse::<i64>().ok()?.checked_add(shift)?))
}

/// Trails the parser through the source, and catches up only when a spelling is asked for.
///
/// Most bodies hold no float and are never scanned; none is scanned twice.
pub(super) struct Spellings<'a> {
    rest: &'a [u8],
    skipped: usize,
}

impl<'a> Spellings<'a> {
    pub fn new(source: &'a str) -> Self {
        Self { rest: source.as_bytes(), skipped: 0 }
    }

    /// Passes over the number that the parser has just read.
    pub fn skip(&mut self) {
        self.skipped += 1;
    }

    /// The spelling of the number that the parser has just read.
    pub fn current(&mut self) -> Option<&'a [u8]> {
        for _ in 0..std::mem::take(&mut self.skipped) {
            self.next_number()?;
        }
        self.next_number()
    }

    fn next_number(&mut self) -> Option<&'a [u8]> {
        loop {
            match self.rest.first()? {
                b'-' | b'0'..=b'9' => {
                    let in_number = |byte: &&u8| matches!(byte, b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E');
                    return self.rest.split_off(..self.rest.iter().take_while(in_number).count());
                }
                b'"' => self.skip_string()?,
                _ => self.rest = self.rest.get(1..)?,
            }
        }
    }

    fn skip_string(&mut self) -> Option<()> {
        let mut rest = self.rest.get(1..)?;
        loop {
            let stop = memchr2(b'"', b'\\', rest)?;
            if rest[stop] == b'"' {
                self.rest = rest.get(stop + 1..)?;
                return Some(());
            }
            rest = rest.get(stop + 2..)?;
        }
    }
}
