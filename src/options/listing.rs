//! Keeps `docs/options.md` equal to the tables in the code.

use super::OPTIONS;
use crate::Statistics;

fn page() -> String {
    let options = OPTIONS.iter().map(|option| {
        let (name, range, help) = (option.name, option.range, option.help);
        format!(
            "| `{name}` | {} | {range} | {} | {help} |\n",
            range.type_name(),
            option.default_value()
        )
    });
    let statistics =
        Statistics::NAMES.iter().map(|(name, help)| format!("| `{name}` | {help} |\n"));
    format!(
        "# Options and statistics\n\n\
         <!-- Written by `make docs` from src/options/mod.rs and src/statistics.rs. -->\n\n\
         ## Options\n\n\
         Set an option by name: `solver.set_option(\"rel_gap\", 1e-6)` in Rust, and\n\
         `swb_solver_set_real`, `swb_solver_set_integer` or `swb_solver_set_text` in C, by its type.\n\
         A real option also takes an integer. As a limit, `inf` means none.\n\n\
         | Name | Type | Values | Default | Meaning |\n|---|---|---|---|---|\n{}\n\
         ## Statistics\n\n\
         Read one from `solution.statistics()` in Rust, and with `swb_result_statistic` in C.\n\n\
         | Name | Meaning |\n|---|---|\n{}",
        options.collect::<String>(),
        statistics.collect::<String>()
    )
}

#[test]
fn the_options_page_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/options.md");
    if std::env::var_os("SWITCHBOUND_WRITE_DOCS").is_some() {
        std::fs::write(path, page()).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).is_ok_and(|text| text == page()),
        "docs/options.md is stale: run `make docs`"
    );
}
