//! A dry run of validation that only counts. The library cannot be interrupted, so work is refused before it starts.
//!
//! The count assumes the worst: that every alternative is tried and every pattern matches.

use serde_json::Value;
use versia_entity::Faults;

use super::graph::{Graph, too_complex};

/// A step is about one subschema applied to one value.
const MAX_STEPS: usize = 5_000_000;
const MAX_DEPTH: usize = 1_000;
const BYTES_PER_STEP: usize = 32;
/// At worst, a pattern has all of its states at work on every byte.
const STATES_PER_STEP: usize = 8;
/// `multipleOf` divides exactly, in big numbers if it must.
const STEPS_PER_DIVISION: usize = 16;
/// A fault takes memory as well as time.
const STEPS_PER_FAULT: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Task {
    Decide,
    Explain,
}

#[derive(Clone, Copy, Default)]
struct Place {
    depth: usize,
    /// Each fault carries the way to it, through the data and the schema.
    path_bytes: usize,
    /// The faults of an alternative each hold a copy of their value.
    in_alternative: bool,
}

struct Meter<'a> {
    graph: &'a Graph,
    task: Task,
    left: usize,
}

/// The steps that it takes to read or copy a value.
pub(super) fn size(value: &Value) -> usize {
    1 + match value {
        Value::String(text) => text.len() / BYTES_PER_STEP,
        Value::Array(items) => items.iter().map(size).sum(),
        Value::Object(members) => members.iter().map(|(name, value)| name.len() / BYTES_PER_STEP + size(value)).sum(),
        _ => 0,
    }
}

pub(super) fn afford(graph: &Graph, data: &Value, task: Task) -> Result<(), Faults> {
    Meter { graph, task, left: MAX_STEPS }.apply(0, data, Place::default()).ok_or_else(|| {
        too_complex(format_args!("on this data it could take over {MAX_STEPS} steps, or go {MAX_DEPTH} deep"))
    })
}

impl Meter<'_> {
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.left.checked_sub(steps).map(|left| self.left = left)
    }

    fn scan(&mut self, text: &str, states: usize) -> Option<()> {
        self.spend(text.len() / BYTES_PER_STEP + (text.len() + 1).saturating_mul(states) / STATES_PER_STEP)
    }

    fn apply(&mut self, index: usize, value: &Value, mut place: Place) -> Option<()> {
        let node = self.graph.nodes.get(index).filter(|_| place.depth < MAX_DEPTH)?;
        place.depth += 1;
        let demands = if value.is_object() { node.demands } else { 0 };
        self.spend(1 + demands + node.literals / 4)?;
        if self.task == Task::Explain {
            let copy = if place.in_alternative { size(value) } else { 0 };
            let fault = STEPS_PER_FAULT + place.depth / 2 + place.path_bytes / BYTES_PER_STEP + copy;
            self.spend(fault.saturating_mul(1 + demands) + node.literals)?;
            place.in_alternative |= node.has_alternatives;
        }
        for _ in 0..=u8::from(node.looks_back) {
            node.in_place.iter().try_for_each(|&next| self.apply(next, value, place))?;
        }
        match value {
            Value::String(text) => {
                self.scan(text, node.text_states + 4 * usize::from(node.reads_text))?;
                if let Some((encoding, next)) = node.content
                    && let Some(content) = encoding.read(text)
                {
                    self.spend(size(&content))?;
                    self.apply(next, &content, place)?;
                }
            }
            Value::Number(_) if node.divides => self.spend(STEPS_PER_DIVISION)?,
            Value::Array(items) => {
                if node.compares_items {
                    self.spend(size(value) * 2)?;
                }
                node.prefix.iter().zip(items).try_for_each(|(&next, item)| self.apply(next, item, place))?;
                for &next in &node.every_item {
                    items.iter().try_for_each(|item| self.apply(next, item, place))?;
                }
            }
            Value::Object(members) => {
                for (name, member) in members {
                    self.spend(1)?;
                    self.scan(name, node.name_states)?;
                    let place = Place { path_bytes: place.path_bytes + name.len(), ..place };
                    let own = node.properties.get(name).map_or(&node.other_members[..], std::slice::from_ref);
                    own.iter().chain(&node.every_member).try_for_each(|&next| self.apply(next, member, place))?;
                    node.names.iter().try_for_each(|&next| self.apply(next, &name.as_str().into(), place))?;
                }
            }
            _ => {}
        }
        Some(())
    }
}
