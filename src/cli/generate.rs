//! `fbm-dns generate`

use clap::{Args, CommandFactory, Subcommand};

use super::{Arguments, Exit, print};
use crate::case::schema::json_schema;
use crate::{Error, Result};

#[derive(Args)]
pub struct Generate {
    #[command(subcommand)]
    what: What,
}

#[derive(Subcommand)]
enum What {
    /// Completions for a shell
    Completions { shell: clap_complete::Shell },
    /// The man page, with every command
    Man,
    /// A JSON schema of the case file, for editors
    Schema,
}

impl Generate {
    pub(super) fn execute(self) -> Result<Exit> {
        let mut text = Vec::new();
        match self.what {
            What::Completions { shell } => {
                clap_complete::generate(shell, &mut Arguments::command(), "fbm-dns", &mut text)
            }
            What::Man => man_page(&mut text)
                .map_err(|cause| Error::failed(format!("cannot make the man page: {cause}")))?,
            What::Schema => text = format!("{:#}\n", json_schema()).into_bytes(),
        }
        print(String::from_utf8_lossy(&text)).map(|()| Exit::Finished)
    }
}

fn man_page(text: &mut Vec<u8>) -> std::io::Result<()> {
    let program = Arguments::command();
    let page = clap_mangen::Man::new(program.clone());
    page.render_title(text)?;
    page.render_name_section(text)?;
    page.render_synopsis_section(text)?;
    page.render_description_section(text)?;
    page.render_options_section(text)?;
    for command in program.get_subcommands() {
        let mut options = Vec::new();
        clap_mangen::Man::new(command.clone()).render_options_section(&mut options)?;
        let about = command.get_about().map(ToString::to_string).unwrap_or_default();
        let heading = format!(".SH \"FBM-DNS {}\"\n{about}.", command.get_name().to_uppercase());
        text.extend(String::from_utf8_lossy(&options).replace(".SH OPTIONS", &heading).bytes());
    }
    page.render_extra_section(text)
}
