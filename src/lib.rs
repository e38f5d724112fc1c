//! Vouch compiles C to 32-bit PowerPC and has each build checked by a validator proved in Coq.

mod clight;
mod flat;
mod source;
mod ssa;
mod ppc;
