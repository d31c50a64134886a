//! What a regular expression costs. Matching takes time in proportion to its size and to the text.

use jsonschema_regex::Search;
use regex_automata::{meta, nfa::thompson::NFA};

/// What the engine may remember of one direction of search.
pub(super) const CACHE_BYTES: usize = 64 << 10;
/// The engine keeps a search's memory for the first thread that used a pattern, and for eight groups of others.
const SEARCHES_KEPT: usize = 9;
/// The engine leaves spare room in its lists, and the allocator in its blocks, out of its own count.
const SLACK: usize = 2;
/// A Unicode class such as `\p{L}` compiles to hundreds of states.
const UNICODE_CLASS: usize = 300;

/// About how many states the pattern has once its counted repetitions are written out.
pub(super) fn size(pattern: &str) -> usize {
    let (mut outer, mut total, mut last) = (Vec::new(), 1_usize, 0_usize);
    let (mut rest, mut class) = (pattern.chars(), None::<usize>);
    while let Some(character) = rest.next() {
        let atom = match (character, class) {
            ('\\', _) if matches!(rest.next(), Some('p' | 'P')) => {
                rest.find(|character| *character == '}');
                UNICODE_CLASS
            }
            (']', Some(size)) => {
                class = None;
                size
            }
            ('[', None) => {
                class = Some(0);
                1
            }
            ('(', None) => {
                outer.push(std::mem::take(&mut total));
                continue;
            }
            (')', None) => std::mem::replace(&mut total, outer.pop().unwrap_or(0)).max(1),
            ('{', None) => {
                let is_count = |character: &char| matches!(character, '0'..='9' | ',' | ' ');
                let counts: String = rest.clone().take_while(is_count).collect();
                let times = counts.split(',').filter_map(|count| count.trim().parse::<usize>().ok()).max();
                rest.nth(counts.len());
                total = total.saturating_sub(last);
                last.saturating_mul(times.unwrap_or(1).max(1))
            }
            ('?' | '*' | '+', None) => continue,
            _ => 1,
        };
        match &mut class {
            Some(size) => *size = atom.max(*size),
            None => (total, last) = (total.saturating_add(atom), atom),
        }
    }
    outer.into_iter().fold(total, usize::saturating_add)
}

/// Bytes of memory for some patterns.
#[derive(Clone, Copy, Default)]
pub(super) struct Memory {
    compiled: usize,
    /// What searching with each of them on one thread can add.
    search: usize,
}

impl Memory {
    /// Compiles the patterns one at a time to see. Gives up once one use of them would take more than `limit`.
    pub fn of(patterns: &[String], limit: usize) -> Option<Self> {
        // The library refuses those that do not compile, and says where they are.
        patterns.iter().filter_map(|pattern| Self::of_one(pattern)).try_fold(Self::default(), |sum, one| {
            let sum = Self { compiled: sum.compiled + one.compiled, search: sum.search.saturating_add(one.search) };
            (sum.compiled.saturating_add(sum.search) <= limit).then_some(sum)
        })
    }

    fn of_one(pattern: &str) -> Option<Self> {
        let translated = jsonschema_regex::to_rust_regex(pattern).ok()?;
        let searched = match jsonschema_regex::search_form(pattern, &translated) {
            // The library counts characters for these, without the engine.
            Some(Search::RepeatedClass(_)) => return None,
            Some(Search::Collapsed(shorter)) => shorter.into(),
            None => translated,
        };
        let compiled = SLACK * meta::Regex::new(&searched).ok()?.memory_usage();
        // When its caches do not serve, the engine holds the ends of every group, twice, for every state.
        let automaton = NFA::new(&searched).ok()?;
        let per_state = 2 * size_of::<usize>() * (automaton.group_info().slot_len() + 2);
        Some(Self {
            compiled,
            search: automaton.states().len().saturating_mul(per_state).saturating_add(2 * CACHE_BYTES),
        })
    }

    /// The most that they come to hold when many threads use them in turn.
    pub fn kept(self) -> usize {
        self.compiled.saturating_add(self.search.saturating_mul(SEARCHES_KEPT))
    }
}
