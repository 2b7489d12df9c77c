//! Keys by the names that the command table, the help and the manual use.

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

/// The keys that an event stands for: none for a release.
pub fn names(event: KeyEvent) -> Vec<String> {
    let held = |modifier| event.modifiers.contains(modifier);
    let (control, alt) = (held(KeyModifiers::CONTROL), held(KeyModifiers::ALT));
    let name = match event.code {
        _ if event.kind == KeyEventKind::Release => return Vec::new(),
        // Both together are AltGr, which types a character.
        KeyCode::Char(letter) if control && alt => return vec![letter.to_string()],
        KeyCode::Char('h') if control => "Backspace".into(),
        KeyCode::Char('j' | 'm') if control => "Enter".into(),
        KeyCode::Char(letter) if control => format!("Ctrl-{}", letter.to_ascii_uppercase()),
        KeyCode::Char(' ') => "Space".into(),
        KeyCode::Char(letter) => letter.to_string(),
        KeyCode::Left | KeyCode::Right if control => format!("Ctrl-{:?}", event.code),
        KeyCode::Left | KeyCode::Right if held(KeyModifiers::SHIFT) => format!("Shift-{:?}", event.code),
        KeyCode::BackTab => "Shift-Tab".into(),
        KeyCode::F(number) => format!("F{number}"),
        other => format!("{other:?}"),
    };
    // Over a slow line Esc and the next key arrive together, which reads as Alt.
    let after_escape = alt && matches!(event.code, KeyCode::Char(_));
    after_escape.then(|| "Esc".into()).into_iter().chain([name]).collect()
}

/// The character that a key types.
pub fn typed(key: &str) -> Option<char> {
    if key == "Space" { Some(' ') } else { key.parse().ok().filter(|letter: &char| !letter.is_control()) }
}

pub fn begins_number(key: &str) -> bool {
    typed(key).is_some_and(|letter| letter.is_ascii_digit() || matches!(letter, '-' | '.'))
}

/// Where a key that moves through a list of `count` entries leads; `None` for any other key.
pub fn moved(key: &str, from: usize, count: usize, page: usize) -> Option<usize> {
    let to = match key {
        "Up" | "k" => from.saturating_sub(1),
        "Down" | "j" => from + 1,
        "PageUp" => from.saturating_sub(page),
        "PageDown" => from + page,
        "Home" | "g" => 0,
        "End" | "G" => count,
        _ => return None,
    };
    Some(to.min(count.saturating_sub(1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_release_is_no_key() {
        let event = |kind| KeyEvent::new_with_kind(KeyCode::Char('s'), KeyModifiers::CONTROL, kind);
        assert_eq!(names(event(KeyEventKind::Press)), ["Ctrl-S"]);
        assert!(names(event(KeyEventKind::Release)).is_empty());
    }

    #[test]
    fn escape_and_a_key_that_arrive_together_are_two_keys() {
        assert_eq!(names(KeyEvent::new(KeyCode::Char('q'), KeyModifiers::ALT)), ["Esc", "q"]);
    }
}
