//! Vouch compiles C to 32-bit PowerPC and has each build checked by a validator proved in Coq.

mod bundle;
mod clight;
mod cminor;
mod csharpminor;
mod flat;
mod frontend;
mod object;
mod optimize;
mod ppc;
mod source;
mod ssa;
mod words;
