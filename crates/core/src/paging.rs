//! Reading a long list in parts.

pub use versia_store::page::{Cursor, Page, Window};

use crate::problem::Result;

/// Part of a list that is ordered by name.
pub struct NamedPage<T> {
    pub items: Vec<T>,
    /// The name after which the next part starts; `None` at the end.
    pub next: Option<String>,
}

impl<T> NamedPage<T> {
    /// `items` holds more than `limit` if the list goes on.
    pub(crate) fn new(mut items: Vec<T>, limit: usize, name: impl Fn(&T) -> String) -> Self {
        let has_more = items.len() > limit;
        items.truncate(limit);
        Self { next: items.last().filter(|_| has_more).map(name), items }
    }
}

pub(crate) fn convert<R, T>(page: Page<R>, each: impl FnMut(R) -> Result<T>) -> Result<Page<T>> {
    Ok(Page { items: page.items.into_iter().map(each).collect::<Result<_>>()?, next: page.next })
}
