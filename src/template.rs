//! Fills in the templates that are built into the program.

use minijinja::{Environment, Value};

/// `templates` are pairs of a name and a text. In one whose name ends in `.html`, values are escaped.
pub(crate) fn render(templates: &[(&str, &str)], name: &str, values: Value) -> String {
    let mut environment = Environment::new();
    environment.set_trim_blocks(true);
    environment.set_lstrip_blocks(true);
    environment.set_keep_trailing_newline(true);
    let added = templates.iter().try_for_each(|(name, text)| environment.add_template(name, text));
    added
        .and_then(|()| environment.get_template(name)?.render(values))
        .expect("the tests fill in every template")
}
