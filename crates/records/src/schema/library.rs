//! The schemas that have a name: the built-ins and an operator's own. Nothing else can be referred to.

use std::{collections::BTreeMap, error::Error, sync::Arc};

use jsonschema::{Retrieve, Uri};
use serde_json::{Value, json};
use versia_entity::Faults;

use super::{DIALECT, NOT_FOUND};

const PREFIX: &str = "https://schema.identa.io/core/";
const MAX_NAME_BYTES: usize = 100;

/// Named schemas. Clones share them.
#[derive(Clone, Debug)]
pub struct Library(Arc<BTreeMap<String, Value>>);

impl Default for Library {
    /// The built-ins.
    fn default() -> Self {
        let text = json!({ "type": "string" });
        let date = json!({ "type": "string", "format": "date" });
        let country = json!({ "type": "string", "format": "country" });
        let countries = json!({ "type": "array", "items": country });
        let fields = json!({
            "PersonFullName": { "firstName": text, "middleName": text, "lastName": text },
            "PersonAddress": { "streetAddress": text, "city": text, "postalCode": text, "addressCountry": country },
            "PersonGender": { "gender": { "type": "string", "enum": ["Male", "Female", "Other"] } },
            "PersonBirthDetails": { "dateOfBirth": date, "countryOfBirth": country, "cityOfBirth": text },
            "PersonNationality": { "nationality": countries },
            "PersonJob": {
                "jobTitle": text, "employerName": text, "employmentType": text,
                "employmentStartDate": date, "employmentEndDate": date,
            },
            "PersonTaxStatus": {
                "taxID": text, "taxResidenceCountry": country, "additionalTaxResidenceCountry": countries,
            },
            "LegalEntity": {},
            "UBOStructure": { "ownerType": text },
        });
        let schemas = fields.as_object().into_iter().flatten().map(|(name, properties)| {
            let schema = json!({
                "$schema": DIALECT, "$id": Self::url(name), "title": name, "type": "object", "properties": properties,
            });
            (name.clone(), schema)
        });
        Self(Arc::new(schemas.collect()))
    }
}

impl Library {
    /// The URL of the schema with this name.
    pub fn url(name: &str) -> String {
        format!("{PREFIX}{name}.json")
    }

    /// The name in a `schemaRef`, which is a URL or already a name.
    pub fn name_in(reference: &str) -> &str {
        reference.strip_prefix(PREFIX).and_then(|rest| rest.strip_suffix(".json")).unwrap_or(reference)
    }

    /// Adds a schema. It may refer to others that are added later, so only compiling it shows whether it is sound.
    pub fn add(&mut self, name: &str, schema: Value) -> Result<(), Faults> {
        let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
        if !is_plain || !(1..=MAX_NAME_BYTES).contains(&name.len()) {
            return Err(Faults::one("", format!("a name is up to {MAX_NAME_BYTES} ASCII letters, digits, - and _")));
        }
        if self.0.contains_key(name) {
            return Err(Faults::one("", format!("{name} is built in and cannot be replaced; choose another name")));
        }
        Arc::make_mut(&mut self.0).insert(name.into(), schema);
        Ok(())
    }

    /// The schema with this name or URL.
    pub fn get(&self, reference: &str) -> Option<&Value> {
        self.0.get(Self::name_in(reference))
    }

    /// Every name, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }
}

impl Retrieve for Library {
    fn retrieve(&self, uri: &Uri<String>) -> Result<Value, Box<dyn Error + Send + Sync>> {
        self.get(uri.as_str()).cloned().ok_or_else(|| NOT_FOUND.into())
    }
}
