//! Numbers as people write them.

const CURRENCIES: [char; 8] = ['€', '$', '£', '¥', '₹', '₽', '₩', '₺'];
/// Besides the point or the comma, whichever is not the decimal mark.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The mark before a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

pub(crate) fn currency(text: &str) -> Option<char> {
    text.chars().find(|letter| CURRENCIES.contains(letter))
}

/// The number in JSON, with one spelling for each value unless it has an exponent.
pub(crate) fn read(text: &str, decimal: Decimal) -> Option<String> {
    let (is_negative, text) = without_sign(without_currency(text));
    let text = without_currency(text);
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (digits, exponent) = match text.split_once(['e', 'E']) {
        Some((digits, exponent)) => (digits, format!("e{}", exponent.parse::<i16>().ok()?)),
        None => (text, String::new()),
    };
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let groups = Vec::from_iter(whole.split(|letter| letter == other || GROUP_MARKS.contains(&letter)));
    let is_grouped_well = match groups[..] {
        [whole] => !whole.is_empty() || !fraction.is_empty(),
        // In India, the groups before the last have two digits.
        [first, ref middle @ .., last] => {
            let are_alike = [2, 3].iter().any(|size| first.len() <= *size && middle.iter().all(|it| it.len() == *size));
            are_alike && last.len() == 3 && !first.is_empty() && !first.starts_with('0') && exponent.is_empty()
        }
        [] => false,
    };
    let whole = groups.concat();
    if !is_grouped_well || !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
    let sign = if is_negative && !(whole.is_empty() && fraction.is_empty()) { "-" } else { "" };
    Some(format!("{sign}{whole:0>1}{}{fraction}{exponent}", if fraction.is_empty() { "" } else { "." }))
}

fn without_currency(text: &str) -> &str {
    text.strip_prefix(CURRENCIES).or_else(|| text.strip_suffix(CURRENCIES)).unwrap_or(text).trim()
}

/// Accountants put a negative number in brackets, and some programs its minus at the end.
fn without_sign(text: &str) -> (bool, &str) {
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    match bracketed.or_else(|| text.strip_prefix(['-', '−', '–'])).or_else(|| text.strip_suffix('-')) {
        Some(rest) => (true, rest.trim()),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}
