#[allow(deprecated)]
fn main() -> std::process::ExitCode {
    fbm_dns::cli::main()
}
