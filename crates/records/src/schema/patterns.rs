//! The size of a regular expression. Matching takes time in proportion to it and to the text.

/// What the engine may remember for each pattern.
pub(super) const CACHE_BYTES: usize = 256 << 10;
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
