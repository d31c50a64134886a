// Bodies are allocated on one thread and freed on another, which costs the system allocator a tenth of the inbox's time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    versia_node::run()
}
