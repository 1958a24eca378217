fn main() -> std::process::ExitCode {
    fewfolio::cli::run(std::env::args_os()).into()
}
