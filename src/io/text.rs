//! Users' text, made safe to show.

/// `text` for a message: on one line, and cut if it is long.
pub(crate) fn quoted(text: &[u8]) -> String {
    const LONGEST: usize = 40;
    let cut = if text.len() > LONGEST { "..." } else { "" };
    format!("{:?}{cut}", String::from_utf8_lossy(&text[..text.len().min(LONGEST)]))
}

/// "1 asset" or "2 assets".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few `names`, and how many more there are.
pub(crate) fn some_of(names: &[&str]) -> String {
    const SHOWN: usize = 8;
    match names.len().saturating_sub(SHOWN) {
        0 => names.join(", "),
        more => format!("{} and {more} more", names[..SHOWN].join(", ")),
    }
}
