//! From a file's bytes to its text, for every reader: gzip, byte-order marks, UTF-16, Shift JIS and Windows-1252.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use encoding_rs::{Encoding, SHIFT_JIS, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::error::{Error, Result, line_at};
use super::{guard, limits};

pub fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0x1f, 0x8b])
}

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// What messages call the file.
pub fn name_of(path: &Path) -> String {
    if is_standard_input(path) { "standard input".into() } else { path.display().to_string() }
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    guard::protect(path);
    if is_standard_input(path) {
        return read_once(path, io::stdin());
    }
    let file = File::open(path).map_err(unreadable)?;
    if path.starts_with("/dev") && file.metadata().is_ok_and(|metadata| metadata.file_type().is_fifo()) {
        return read_once(path, file);
    }
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    if size > limits::FILE_BYTES as u64 {
        return Err(too_large());
    }
    read_within_limit(file, size as usize)
}

/// A pipe from the shell gives its bytes only once, and the inputs are read again for each scenario and each instance.
fn read_once(path: &Path, pipe: impl Read) -> Result<Vec<u8>> {
    static READ: Mutex<Vec<(PathBuf, Vec<u8>)>> = Mutex::new(Vec::new());
    let mut read = READ.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, bytes)) = read.iter().find(|(known, _)| known == path) {
        return Ok(bytes.clone());
    }
    read_within_limit(pipe, 0).inspect(|bytes| read.push((path.into(), bytes.clone())))
}

fn read_within_limit(mut source: impl Read, expected: usize) -> Result<Vec<u8>> {
    const HEAD: usize = 1 << 16;
    let mut bytes = Vec::with_capacity(expected + 1);
    source.by_ref().take(HEAD as u64).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() == HEAD && bytes.iter().all(|&byte| byte == 0) {
        return Err(not_text());
    }
    source.take((limits::FILE_BYTES + 1 - bytes.len()) as u64).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() > limits::FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

fn unreadable(error: io::Error) -> Error {
    Error::new(match error.kind() {
        io::ErrorKind::NotFound => "there is no such file; check the path".into(),
        io::ErrorKind::IsADirectory => "this is a folder; name a file in it".into(),
        _ => format!("cannot be read: {error}"),
    })
}

fn too_large() -> Error {
    Error::new(format!("the file is larger than the limit of {} MiB; split it", limits::FILE_BYTES >> 20))
}

fn not_text() -> Error {
    Error::new(
        "this is not a text file; save it as TOML, CSV, JSON or xlsx (not xls), and unpack any archive but gzip or zip",
    )
}

/// The most that compressed data of this size may inflate to. Real files stay far below the ratio.
pub fn inflation_limit(compressed: usize) -> usize {
    compressed.saturating_mul(limits::INFLATION_RATIO).clamp(limits::ALWAYS_INFLATED_BYTES, limits::FILE_BYTES)
}

pub fn inflates_too_far(limit: usize) -> Error {
    Error::new(format!(
        "it inflates past {} MiB, the limit for a compressed file of its size; if that is right, unpack it first",
        limit >> 20
    ))
}

/// Undoes gzip, also twice over, as a browser's download can be.
pub fn inflate(mut bytes: Vec<u8>) -> Result<Vec<u8>> {
    let limit = inflation_limit(bytes.len());
    for _ in 0..2 {
        if !is_gzip(&bytes) {
            break;
        }
        let mut inflated = Vec::new();
        MultiGzDecoder::new(bytes.as_slice())
            .take(limit as u64 + 1)
            .read_to_end(&mut inflated)
            .map_err(|error| Error::new(format!("its gzip data is damaged or cut short ({error}); fetch it again")))?;
        if inflated.len() > limit {
            return Err(inflates_too_far(limit));
        }
        bytes = inflated;
    }
    Ok(bytes)
}

/// The text, without a byte-order mark, its lines ended by LF or CRLF.
pub fn text(bytes: Vec<u8>, notes: &mut Vec<String>) -> Result<String> {
    let mut text = match Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) if encoding != encoding_rs::UTF_8 => {
            let (text, damaged) = encoding.decode_with_bom_removal(&bytes);
            if damaged {
                return Err(Error::new("its UTF-16 text is damaged or cut short; save it again"));
            }
            text.into_owned()
        }
        _ => String::from_utf8(bytes).or_else(|error| legacy_text(&error, notes))?,
    };
    if text.contains('\0') {
        return Err(not_text());
    }
    let marks = text.len() - text.trim_start_matches('\u{feff}').len();
    text.drain(..marks);
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    if text.contains("\r\r\n") {
        text = text.replace("\r\r\n", "\n");
    }
    let first_break = text.find(['\r', '\n']).map_or("", |at| &text[at..]);
    if first_break.starts_with('\r') && !first_break.starts_with("\r\n") {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(without_fence(text))
}

/// Text copied from a web page may come inside a Markdown code fence. The lines keep their numbers.
fn without_fence(text: String) -> String {
    let inside = text.strip_prefix("```").and_then(|rest| rest[rest.find('\n')?..].trim_end().strip_suffix("```"));
    inside.map(str::to_owned).unwrap_or(text)
}

/// Mostly-ASCII UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |parity: usize| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd, many, few) = (zeros(0), zeros(1), head.len() / 4, head.len() / 16);
    match (even > many && odd <= few, odd > many && even <= few) {
        (true, _) => Some(UTF_16BE),
        (_, true) => Some(UTF_16LE),
        _ => None,
    }
}

fn legacy_text(error: &std::string::FromUtf8Error, notes: &mut Vec<String>) -> Result<String> {
    let bytes = error.as_bytes();
    if bytes.contains(&0) {
        return Err(not_text());
    }
    // Western text can happen to be valid Shift JIS, but then it has no kana.
    let has_kana = |text: &str| text.contains(|letter| matches!(letter, 'ぁ'..='ん' | 'ァ'..='ヶ'));
    if let Some(text) = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes).filter(|it| has_kana(it)) {
        notes.push("the text is not UTF-8 and was read as Shift JIS".into());
        return Ok(text.into_owned());
    }
    let valid = String::from_utf8_lossy(&bytes[..error.utf8_error().valid_up_to()]);
    if !valid.is_ascii() {
        let cause = "the text is UTF-8 up to here and then in another encoding; save the whole file as UTF-8";
        return Err(Error::at(line_at(&valid, valid.len()), cause));
    }
    notes.push("the text is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8".into());
    Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned())
}

/// What `read` makes of a file's text. Any error names the file.
pub fn with_text<T>(path: &Path, read: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    let decoded = read_bytes(path).and_then(inflate).and_then(|bytes| text(bytes, &mut Vec::new()));
    decoded.and_then(|text| read(&text)).map_err(|error| error.in_file(&name_of(path)))
}
