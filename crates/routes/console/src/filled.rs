//! A form as it is shown: what stands in its fields, and what was wrong with them.

use axum::http::StatusCode;
use versia_core::problem::Problem;
use versia_entity::Fault;

use crate::page::{Fields, sentence};

#[derive(Default)]
pub struct Filled {
    typed: Fields,
    /// Each with the name of its field.
    faults: Vec<(String, String)>,
    error: Option<String>,
}

impl Filled {
    pub fn new(typed: Fields) -> Self {
        Self { typed, ..Self::default() }
    }

    /// A fault is shown beside the field that its pointer starts with, and any other problem above the form.
    pub fn refused(typed: &Fields, problem: &Problem) -> Self {
        let of_fields = problem.errors.iter().filter_map(|fault| {
            let name = fault.pointer.split('/').nth(1).filter(|name| typed.all(name).next().is_some())?;
            Some((name.to_owned(), beside_field(fault)))
        });
        let faults: Vec<_> = of_fields.collect();
        let error = (faults.is_empty() || faults.len() < problem.errors.len()).then(|| sentence(problem));
        Self { typed: typed.clone(), faults, error }
    }

    pub fn value(&self, name: &str) -> &str {
        self.typed.get(name)
    }

    pub fn is(&self, name: &str, value: impl AsRef<str>) -> bool {
        self.value(name) == value.as_ref()
    }

    pub fn fault(&self, name: &str) -> Option<&str> {
        self.faults.iter().find(|(field, _)| field == name).map(|(_, fault)| fault.as_str())
    }

    pub fn error(&self) -> Option<&str> {
        self.error.as_deref()
    }
}

/// A fault as a sentence about the field that it stands beside.
pub fn beside_field(fault: &Fault) -> String {
    let is_predicate = fault.detail.starts_with("must") || fault.detail.starts_with("is ");
    sentence(&Problem::new(
        StatusCode::UNPROCESSABLE_ENTITY,
        format!("{}{}", if is_predicate { "this " } else { "" }, fault.detail),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_stands_beside_its_field_or_else_above_the_form() {
        let typed = Fields::parse(b"username=a+b");
        let beside = Filled::refused(&typed, &Problem::invalid("/username", "must have no space"));
        assert_eq!((beside.fault("username"), beside.error()), (Some("This must have no space."), None));
        assert_eq!(beside.value("username"), "a b");
        let above = Filled::refused(&typed, &Problem::invalid("/age", "must be a number"));
        assert_eq!((above.fault("username"), above.error()), (None, Some("Age must be a number.")));
    }
}
