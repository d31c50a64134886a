//! A list of records as CSV, which an import takes back as changes.

use std::sync::Arc;

use futures_util::{Stream, stream};
use versia_sheets::export::guarded;

use super::{Space, stored::JsonText};
use crate::problem::{Problem, Result};

const EXPORTED_AT_ONCE: usize = 200;

/// Null and absence are empty, and numbers stay numbers.
fn cell(value: Option<&JsonText>) -> String {
    match value.map(JsonText::as_str) {
        None | Some("null") => String::new(),
        Some(json) => serde_json::from_str::<String>(json).map_or_else(|_| json.into(), |text| guarded(&text).into()),
    }
}

impl Space {
    /// Everything that the parameters of a list match, a page at a time.
    pub async fn export(self, mut parameters: Vec<(String, String)>) -> Result<impl Stream<Item = Result<Vec<u8>>>> {
        parameters.retain(|(name, _)| name != "cursor");
        // A fault must be known before the answer begins.
        self.list(&parameters, 1).await?;
        let export = Arc::new((self, parameters));
        Ok(stream::try_unfold(Some(String::new()), move |cursor| {
            let export = export.clone();
            async move {
                let Some(cursor) = cursor else { return Ok(None) };
                export.0.export_page(&export.1, cursor).await.map(Some)
            }
        }))
    }

    async fn export_page(&self, parameters: &[(String, String)], cursor: String) -> Result<(Vec<u8>, Option<String>)> {
        let own = self.definition.own_fields().map(|(name, _)| name);
        let names = Vec::from_iter(["id"].into_iter().chain(own).chain([
            "version",
            "created_at",
            "created_by",
            "updated_at",
            "updated_by",
        ]));
        // Quoting every cell keeps a spreadsheet that splits at semicolons from finding a formula inside one.
        let start = if cursor.is_empty() { "\u{feff}" } else { "" };
        let mut table =
            csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::from(start));
        if cursor.is_empty() {
            table.write_record(&names).map_err(Problem::internal)?;
        }
        let (records, next) = self.list(&[parameters, &[("cursor".into(), cursor)]].concat(), EXPORTED_AT_ONCE).await?;
        for record in records {
            let fields = record.fields()?;
            table.write_record(names.iter().map(|name| cell(fields.get(*name)))).map_err(Problem::internal)?;
        }
        Ok((table.into_inner().map_err(Problem::internal)?, next))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn no_cell_is_a_formula() {
        let cells = [json!("=1+1"), json!(" @x"), json!("-2"), json!(-2), json!("a=b")]
            .map(|value| cell(Some(&JsonText::new(value.to_string().into()).unwrap())));
        assert_eq!(cells, ["'=1+1", "' @x", "'-2", "-2", "a=b"]);
    }
}
