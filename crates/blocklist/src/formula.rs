//! Keeps a spreadsheet from running a comment as a formula.

const MARK: char = '\'';
/// With their full-width forms, which spreadsheets in East Asian locales take too.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// A comment that starts with the mark needs another, or it would lose its own on the way back.
fn needs_mark(comment: &str) -> bool {
    let is_unseen = |c: char| {
        c.is_whitespace()
            || c.is_control()
            || matches!(c, '\u{180e}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
    };
    let seen = comment.trim_start_matches(is_unseen);
    comment.starts_with(['\t', '\r', '\n']) || seen.starts_with(FORMULA_STARTS) || seen.starts_with(MARK)
}

pub fn mark(comment: &str) -> String {
    if needs_mark(comment) { format!("{MARK}{comment}") } else { comment.to_owned() }
}

/// The comment that [`mark`] made this cell of, if it did.
pub fn unmark(cell: &str) -> Option<&str> {
    cell.strip_prefix(MARK).filter(|comment| needs_mark(comment))
}
