//! What may change within one major version.

use versia_entity::{Fault, Faults};

use super::{Definition, Field, FieldType, Format};

impl Definition {
    /// Checks that `self` may replace `older`: it is a higher version with the same scope, under which every record
    /// that was valid still is.
    pub fn may_replace(&self, older: &Self) -> Result<(), Faults> {
        let mut faults = Vec::new();
        let mut refuse = |pointer: String, detail: String| faults.push(Fault { pointer, detail });
        if self.version.cmp_precedence(&older.version).is_le() {
            refuse("/version".into(), format!("must be above the current version, {}", older.version));
        }
        if self.key != older.key {
            refuse("/key".into(), format!("{} already has the key {}", older.entity_ref(), older.key));
        }
        if self.scope != older.scope {
            refuse("/scope".into(), format!("must stay {} within a major version", older.scope.as_str()));
        }
        for (name, before) in older.own_fields() {
            match self.fields.get(name) {
                None => refuse(format!("/fields/{name}"), "cannot be removed within a major version".into()),
                Some(after) => {
                    for key in narrowings(before, after) {
                        refuse(
                            format!("/fields/{name}/{key}"),
                            "would refuse values that are valid now; that needs a new major version".into(),
                        );
                    }
                }
            }
        }
        for (name, _) in self.own_fields().filter(|(name, field)| !field.optional && !older.fields.contains_key(*name))
        {
            refuse(format!("/fields/{name}"), "a new field must be optional, since stored records lack it".into());
        }
        if faults.is_empty() { Ok(()) } else { Err(faults.into()) }
    }
}

/// The keys of `after` that refuse something which `before` allows.
fn narrowings(before: &Field, after: &Field) -> impl Iterator<Item = &'static str> {
    let keeps_values = || {
        // A listed UUID stands for both of its cases, which other listed text does not.
        let keeps_cases = before.format != Some(Format::Uuid) || after.format == Some(Format::Uuid);
        keeps_cases && before.allowed.as_ref().is_some_and(|old| after.allows(old.iter().map(|it| Some(it.as_str()))))
    };
    let keeps_format = |format| {
        before.format == Some(format)
            || before.allowed.as_ref().is_some_and(|old| old.iter().all(|value| Format::fits(format, value)))
    };
    [
        ("type", before.kind == after.kind || (before.kind, after.kind) == (FieldType::Integer, FieldType::Number)),
        ("format", after.format.is_none_or(keeps_format)),
        ("enum", after.allowed.is_none() || keeps_values()),
        ("nullable", after.nullable || !before.nullable),
        ("optional", after.optional || !before.optional),
    ]
    .into_iter()
    .filter_map(|(key, holds)| (!holds).then_some(key))
}
