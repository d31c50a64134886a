fn main() -> std::process::ExitCode {
    versia_node::run()
}
