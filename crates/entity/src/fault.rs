//! What is wrong with a document, and where.

use std::cell::RefCell;
use std::fmt::{self, Display, Write};
use std::ops::Deref;

use serde::Serialize;

use crate::json::pointer_token;

// These two keep the answer to a bad body small, whatever the body holds.
const MAX_FAULTS: usize = 100;
const MAX_POINTER_BYTES: usize = 512;

/// One thing that is wrong with a document.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Fault {
    /// Where, as an RFC 6901 JSON pointer. It is empty for the whole document.
    pub pointer: String,
    /// What, in words.
    pub detail: String,
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.pointer.is_empty() {
            write_on_one_line(f, &self.pointer)?;
            f.write_str(": ")?;
        }
        write_on_one_line(f, &self.detail)
    }
}

/// A pointer holds a peer's keys, which must not start a new line in a log or steer a terminal.
fn write_on_one_line(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    text.chars().try_for_each(|c| if c.is_control() { c.escape_default().fmt(f) } else { f.write_char(c) })
}

/// Everything that is wrong with a document, up to 100 faults.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Faults(Vec<Fault>);

impl Faults {
    /// A single fault.
    pub fn one(pointer: impl Into<String>, detail: impl Into<String>) -> Self {
        Self(vec![Fault { pointer: pointer.into(), detail: detail.into() }])
    }

    /// The faults, in the order they were found.
    pub fn into_vec(self) -> Vec<Fault> {
        self.0
    }
}

impl From<Vec<Fault>> for Faults {
    fn from(mut faults: Vec<Fault>) -> Self {
        faults.truncate(MAX_FAULTS);
        Self(faults)
    }
}

impl Deref for Faults {
    type Target = [Fault];

    fn deref(&self) -> &[Fault] {
        &self.0
    }
}

impl Display for Faults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, fault) in self.iter().enumerate() {
            write!(f, "{}{fault}", if index == 0 { "" } else { "; " })?;
        }
        Ok(())
    }
}

impl std::error::Error for Faults {}

/// Runs `read` at the root of a document. Its result counts only if it reported nothing.
pub(crate) fn collect<T>(read: impl FnOnce(&Place<'_>) -> Option<T>) -> Result<T, Faults> {
    let faults = RefCell::default();
    let result = read(&Place { parent: None, faults: &faults });
    let faults = faults.into_inner();
    result.filter(|_| faults.is_empty()).ok_or(Faults(faults))
}

/// A place in a document, at which faults can be reported.
///
/// Places form a linked list on the call stack, so a valid document costs no pointer strings.
pub(crate) struct Place<'a> {
    parent: Option<(&'a Place<'a>, Step<'a>)>,
    faults: &'a RefCell<Vec<Fault>>,
}

enum Step<'a> {
    Key(&'a str),
    Index(usize),
}

impl Place<'_> {
    pub fn key<'b>(&'b self, key: &'b str) -> Place<'b> {
        Place { parent: Some((self, Step::Key(key))), faults: self.faults }
    }

    pub fn index(&self, index: usize) -> Place<'_> {
        Place { parent: Some((self, Step::Index(index))), faults: self.faults }
    }

    /// Reports a fault here. `detail` must not quote the document.
    pub fn report(&self, detail: impl Display) {
        let mut faults = self.faults.borrow_mut();
        if faults.len() < MAX_FAULTS {
            let mut pointer = String::new();
            self.write_pointer(&mut pointer);
            faults.push(Fault { pointer, detail: detail.to_string() });
        }
    }

    /// Reports a fault here, and gives the `None` that a failed read returns.
    pub fn refuse<T>(&self, detail: impl Display) -> Option<T> {
        self.report(detail);
        None
    }

    /// Writes the pointer to this place, or to its deepest ancestor that fits. Tells whether all of it did.
    fn write_pointer(&self, pointer: &mut String) -> bool {
        let Some((parent, step)) = &self.parent else { return true };
        if !parent.write_pointer(pointer) {
            return false;
        }
        let token = match step {
            Step::Key(key) if key.len() > MAX_POINTER_BYTES => return false,
            Step::Key(key) => pointer_token(key),
            Step::Index(index) => index.to_string(),
        };
        let fits = pointer.len() + token.len() < MAX_POINTER_BYTES;
        if fits {
            pointer.push('/');
            pointer.push_str(&token);
        }
        fits
    }
}
