"""The compiler runtime: kernel decorators, the kernel cache, LLVM loading and the daily loop."""
