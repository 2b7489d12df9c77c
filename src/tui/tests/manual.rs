use crate::tui::commands;

#[test]
fn the_manual_lists_every_command_as_the_table_has_it() {
    let mut expected = String::new();
    for group in commands::ALL.chunk_by(|a, b| a.scope.name() == b.scope.name()) {
        expected += &format!("\n### {}\n\n| keys | does |\n|---|---|\n", group[0].scope.name());
        for command in group {
            let keys: Vec<String> = command.keys().map(|key| format!("`{key}`")).collect();
            let keys = if keys.is_empty() { "palette only".into() } else { keys.join(" ") };
            expected += &format!("| {keys} | {} |\n", command.help);
        }
    }
    let manual = include_str!("../../../docs/planner.md").replace("\r\n", "\n");
    assert!(manual.ends_with(&expected), "docs/planner.md should end with:\n{expected}");
}
