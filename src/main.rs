fn main() -> std::process::ExitCode {
    entra_mfa_exporter::main()
}
