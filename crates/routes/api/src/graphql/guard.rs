//! Reads a request, and refuses what would hurt before the GraphQL library's own limits apply: its parser recurses
//! without bound, it writes out fragments and variables wherever they are used, and it rounds numbers in silence.

use std::collections::HashMap;

use async_graphql::{
    Request, ServerError, Variables,
    parser::types::{ExecutableDocument, Selection, SelectionSet},
};
use serde::Deserialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;
use versia_core::problem::{Problem, Result};
use versia_entity::json;

use super::refusal;

const MAX_QUERY_BYTES: usize = 256 << 10;
const MAX_NESTING: usize = 64;
const MAX_SELECTIONS: usize = 2_000;
/// The variables, counted each time that they are named.
const MAX_VARIABLE_BYTES: usize = 8 << 20;
/// The token for a string that never ends, whose rest the parser might read as something else.
const UNENDED: &str = "\"";

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = GraphqlRequest)]
pub struct Body {
    query: String,
    operation_name: Option<String>,
    #[schema(value_type = Option<Object>)]
    variables: Option<Map<String, Value>>,
}

/// Fails if the body is no GraphQL request at all.
pub fn read(bytes: &[u8]) -> Result<Result<Request, ServerError>> {
    let mut value = match json::parse_exact(bytes) {
        Ok(value) => value,
        // What is too deep, too long or repeated in the variables is the document's fault, not the request's.
        Err(faults) if faults.iter().all(|fault| fault.pointer.starts_with("/variables/")) => {
            return Ok(Err(refusal(faults.into())));
        }
        Err(faults) => return Err(faults.into()),
    };
    // They go around serde, which would misread one key: see `json::parse_stored`.
    let variables = value.get_mut("variables").and_then(Value::as_object_mut).map(std::mem::take);
    let malformed =
        || Problem::invalid("", "send an object with the string `query`, and perhaps the object `variables`");
    let body: Body =
        Some(value).filter(Value::is_object).and_then(|it| Body::deserialize(it).ok()).ok_or_else(malformed)?;
    Ok(admit(Body { variables, ..body }))
}

fn admit(body: Body) -> Result<Request, ServerError> {
    let refuse = |detail: String| refusal(Problem::invalid("", detail));
    let variables = body.variables.unwrap_or_default();
    check_query(&body.query, &variables).map_err(refuse)?;
    let mut request = Request::new(body.query).variables(Variables::from_json(variables.into()));
    request.operation_name = body.operation_name.filter(|name| !name.is_empty());
    let document = request.parsed_query()?;
    let operations = document.operations.iter().map(|(_, operation)| &operation.node.selection_set.node);
    let fragments = document.fragments.values().map(|fragment| &fragment.node.selection_set.node);
    let mut left = MAX_SELECTIONS;
    if !operations.chain(fragments).all(|set| fits(document, set, &mut left, 0)) {
        return Err(refuse(format!("the query is too complex: it may select {MAX_SELECTIONS} fields and fragments")));
    }
    Ok(request)
}

fn check_query(query: &str, variables: &Map<String, Value>) -> Result<(), String> {
    if query.len() > MAX_QUERY_BYTES {
        return Err(format!("the query may have {} KiB; send large values as variables", MAX_QUERY_BYTES >> 10));
    }
    let sizes: HashMap<_, _> = variables.iter().map(|(name, value)| (name.as_str(), value.to_string().len())).collect();
    let (mut depth, mut bytes, mut previous) = (0_usize, 0, "");
    for token in Tokens(query) {
        match token {
            UNENDED => return Err("a string in the query never ends".into()),
            "{" | "[" | "(" => depth += 1,
            "}" | "]" | ")" => depth = depth.saturating_sub(1),
            number if number.starts_with(|first: char| first == '-' || first.is_ascii_digit()) => {
                json::parse_exact(number.as_bytes()).map_err(|faults| format!("a number in the query: {faults}"))?;
            }
            // One that is not given may have a default, somewhere in the query.
            name if previous == "$" => bytes += sizes.get(name).copied().unwrap_or(query.len()),
            _ => {}
        }
        if depth > MAX_NESTING {
            return Err(format!("the query is too deep: it may nest {MAX_NESTING} levels"));
        }
        if bytes > MAX_VARIABLE_BYTES {
            return Err(format!(
                "the query is too complex: it uses over {} MiB of variables",
                MAX_VARIABLE_BYTES >> 20
            ));
        }
        previous = token;
    }
    Ok(())
}

fn fits(document: &ExecutableDocument, set: &SelectionSet, left: &mut usize, depth: usize) -> bool {
    let Some(rest) = left.checked_sub(set.items.len()).filter(|_| depth <= MAX_NESTING) else { return false };
    *left = rest;
    let mut inner = set.items.iter().filter_map(|selection| match &selection.node {
        Selection::Field(field) => Some(&field.node.selection_set),
        Selection::InlineFragment(fragment) => Some(&fragment.node.selection_set),
        Selection::FragmentSpread(spread) => {
            document.fragments.get(&spread.node.fragment_name.node).map(|fragment| &fragment.node.selection_set)
        }
    });
    inner.all(|set| fits(document, &set.node, left, depth + 1))
}

/// The names, numbers and punctuation of GraphQL, without strings and comments.
struct Tokens<'a>(&'a str);

impl<'a> Iterator for Tokens<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        loop {
            let text = self.0.trim_start_matches([' ', '\t', '\r', '\n', ',', '\u{feff}']);
            let first = text.chars().next()?;
            let until = |is_end: fn(char) -> bool| text.find(is_end).unwrap_or(text.len());
            let length = match first {
                '"' => match string_length(text.as_bytes()) {
                    Some(length) => length,
                    None => {
                        self.0 = "";
                        return Some(UNENDED);
                    }
                },
                '#' => until(|next| matches!(next, '\r' | '\n')),
                '-' | '0'..='9' => until(|next| !matches!(next, '0'..='9' | '-' | '+' | '.' | 'e' | 'E')),
                '_' | 'a'..='z' | 'A'..='Z' => until(|next| next != '_' && !next.is_ascii_alphanumeric()),
                _ => first.len_utf8(),
            };
            let (token, rest) = text.split_at_checked(length)?;
            self.0 = rest;
            if !matches!(first, '"' | '#') {
                return Some(token);
            }
        }
    }
}

fn string_length(text: &[u8]) -> Option<usize> {
    let block = br#"""""#.as_slice();
    let (quote, escape) =
        if text.starts_with(block) { (block, br#"\""""#.as_slice()) } else { (&block[..1], &b"\\"[..]) };
    let mut at = quote.len();
    while let Some(rest) = text.get(at..).filter(|rest| !rest.is_empty()) {
        if rest.starts_with(quote) {
            return Some(at + quote.len());
        }
        at += if rest.starts_with(escape) { escape.len().max(2) } else { 1 };
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_and_comments_hide_nothing_and_count_for_nothing() {
        let query = "{ a(b: \"[\\\"é\", c: \"\"\" \" [ \\\"\"\" \"\"\") # \" [\n $ d1 -2.5e3 }";
        let tokens: Vec<_> = Tokens(query).collect();
        assert_eq!(tokens, ["{", "a", "(", "b", ":", "c", ":", ")", "$", "d1", "-2.5e3", "}"]);
    }

    #[test]
    fn only_numbers_that_would_change_are_refused() {
        let is_rounded = |number| check_query(&format!("{{ a(b: [{number}]) }}"), &Map::new()).is_err();
        for kept in ["18446744073709551615", "-9223372036854775808", "0.30000000000000004", "1e308", "0.0", "x1"] {
            assert!(!is_rounded(kept), "{kept}");
        }
        for rounded in ["18446744073709551617", "3.14159265358979323846", "1e-400", "1e400", "9007199254740993.0"] {
            assert!(is_rounded(rounded), "{rounded}");
        }
    }
}
