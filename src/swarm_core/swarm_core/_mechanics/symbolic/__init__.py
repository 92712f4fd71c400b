"""From formulas to LLVM code. Only this part needs SymPy, so a robot that is cached starts without it."""
