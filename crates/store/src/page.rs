//! Paging by cursor.

use std::{fmt, str::FromStr};

/// The stored bytes that the items of one page may have together.
pub const MAX_PAGE_BYTES: usize = 4 << 20;

/// How many items of these sizes, from the first on, fit in a page. The first always does.
pub fn fitting(sizes: impl IntoIterator<Item = usize>) -> usize {
    let totals = sizes.into_iter().scan(0_usize, |total, size| {
        *total = total.saturating_add(size);
        Some(*total)
    });
    totals.enumerate().take_while(|(index, total)| *index == 0 || *total <= MAX_PAGE_BYTES).count()
}

/// A place in a list that is sorted newest first: a time, and the order of arrival to break ties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cursor {
    /// The time that the list sorts by.
    pub at: i64,
    /// The row's number.
    pub seq: i64,
}

impl Cursor {
    const START: Self = Self { at: i64::MAX, seq: i64::MAX };

    /// A place in a list that is sorted by row number alone.
    pub fn row(seq: i64) -> Self {
        Self { at: 0, seq }
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}_{}", self.at, self.seq)
    }
}

impl FromStr for Cursor {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (at, seq) = text.split_once('_').unwrap_or((text, ""));
        Ok(Self { at: at.parse()?, seq: seq.parse()? })
    }
}

/// The part of a list that is asked for.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// Where the previous page ended.
    pub after: Option<Cursor>,
    /// The most items to return. A page of large ones has fewer: see [`MAX_PAGE_BYTES`].
    pub limit: usize,
}

impl Window {
    /// The start of a list.
    pub fn first(limit: usize) -> Self {
        Self { after: None, limit }
    }

    /// One more than the limit: the extra row shows whether there is a next page.
    pub(crate) fn rows(&self) -> usize {
        self.limit + 1
    }

    pub(crate) fn below_row(&self) -> i64 {
        self.start().seq
    }

    /// The place that the page starts after.
    pub(crate) fn start(&self) -> Cursor {
        self.after.unwrap_or(Cursor::START)
    }

    pub(crate) fn page<T>(&self, mut items: Vec<T>, cursor: impl Fn(&T) -> Cursor) -> Page<T> {
        let more = items.len() > self.limit;
        items.truncate(self.limit);
        Page { next: items.last().filter(|_| more).map(cursor), items }
    }

    /// This window, ending early if items of these sizes would not fit in a page.
    pub(crate) fn within(self, sizes: impl IntoIterator<Item = usize>) -> Self {
        Self { limit: self.limit.min(fitting(sizes)), ..self }
    }
}

/// One page of a list.
#[derive(Clone, Debug)]
pub struct Page<T> {
    /// Newest first.
    pub items: Vec<T>,
    /// Where the next page starts, if there is one.
    pub next: Option<Cursor>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_page_ends_before_the_item_that_would_overfill_it() {
        let half = MAX_PAGE_BYTES / 2;
        for (sizes, count) in [(&[][..], 0), (&[half, half, 1], 2), (&[1, MAX_PAGE_BYTES, 1], 1), (&[usize::MAX, 1], 1)]
        {
            assert_eq!(fitting(sizes.iter().copied()), count, "{sizes:?}");
        }
    }
}
