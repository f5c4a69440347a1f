//! SPIR-V to register code, and the wide machine that runs it.
