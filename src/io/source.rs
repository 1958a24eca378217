//! The bytes of a file or of standard input, and errors that say which.

use std::io::Read;
use std::path::Path;

use crate::{Error, Result};

/// Whether the path is `-`, which stands for standard input or output.
pub(crate) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The file as messages name it.
pub(crate) fn label(path: &Path) -> String {
    if is_standard(path) { "standard input".into() } else { path.display().to_string() }
}

/// The whole content of the file, or of standard input for `-`.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let bytes = if is_standard(path) {
        let mut bytes = Vec::new();
        std::io::stdin().lock().read_to_end(&mut bytes).map(|_| bytes)
    } else {
        std::fs::read(path)
    };
    bytes.map_err(|source| Error::Io { path: label(path), source })
}

/// The text in `bytes` without its byte-order mark. An empty or binary file is an error.
pub(crate) fn text(bytes: &[u8]) -> Result<&[u8]> {
    let text = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    if text.trim_ascii_start().is_empty() {
        return Err(Error::Input("the file is empty".into()));
    }
    if text.iter().take(1024).any(|&byte| byte == 0) {
        return Err(Error::Input("this is not UTF-8 text: save it as a plain CSV".into()));
    }
    Ok(text)
}

/// The line, counted from 1, on which `rest` starts. `rest` is the end of `text`.
pub(crate) fn line_number(text: &[u8], rest: &[u8]) -> usize {
    let ends = memchr::memchr2_iter(b'\n', b'\r', &text[..text.len() - rest.len()]);
    1 + ends.filter(|&at| !text[at..].starts_with(b"\r\n")).count()
}

/// Puts the file's name before an error about its content.
pub(crate) fn blame(path: &Path, error: Error) -> Error {
    let named = |message| format!("{}: {message}", label(path));
    match error {
        Error::Input(message) => Error::Input(named(message)),
        Error::Model(message) => Error::Model(named(message)),
        Error::TooLarge(message) => Error::TooLarge(named(message)),
        other => other,
    }
}
