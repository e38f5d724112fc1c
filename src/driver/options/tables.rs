//! gcc's options that Vouch passes on, ignores or refuses.
//!
//! Each table is a list of words. A word that ends in `*` stands for every option that starts so.

pub fn lists(table: &str, option: &str) -> bool {
    table
        .split_ascii_whitespace()
        .any(|entry| match entry.strip_suffix('*') {
            Some(start) => option.starts_with(start),
            None => option == entry,
        })
}

/// Preprocessor options whose value is a file or folder, joined or as the next argument.
pub const PREPROCESSOR_PATHS: &str =
    "-I -isystem -include -imacros -iquote -idirafter -isysroot -iprefix";

/// Other options that decide what the preprocessor gives.
pub const PREPROCESSOR: &str = "
    -nostdinc -undef -trigraphs -finput-charset=* -fmacro-prefix-map=* -fmax-include-depth=*
    -fdollars-in-identifiers -fno-dollars-in-identifiers -fextended-identifiers";

/// Options that shape the output of `-E`.
pub const PREPROCESSOR_OUTPUT: &str =
    "-P -C -CC -dM -dD -dI -dN -dU -fdirectives-only -fworking-directory -fno-working-directory";

/// The warnings that the preprocessor gives.
pub const PREPROCESSOR_WARNINGS: &str = "
    all error pedantic undef cpp comment comments trigraphs unused-macros endif-labels date-time
    builtin-macro-redefined expansion-to-defined missing-include-dirs variadic-macros";

/// Options for the link, with the next argument as their value unless it is joined.
pub const LINKER_VALUES: &str = "-l -L -T -u -e -z -Xlinker";

pub const LINKER: &str = "
    -nostdlib -nostartfiles -nodefaultlibs -nolibc -static-libgcc -s -N -n -fuse-ld=* --entry=*";

/// Questions that gcc answers.
pub const QUERIES: &str = "-dumpmachine -dumpversion -dumpfullversion -print-* --print-*";

/// Options that change nothing, since Vouch always links statically at a fixed address.
pub const HARMLESS: &str = "
    -static -no-pie -pie -pipe -rdynamic -Qn -Qy -no-canonical-prefixes
    -m32 -mbig -mbig-endian -mhard-float -mpowerpc -mtune=* -msecure-plt -mbss-plt -mcall-sysv
    -mcall-linux -maix-struct-return -mno-svr4-struct-return -mbit-align -mno-eabi -msdata=none
    -msdata=data -mno-sdata -mno-altivec -mno-vsx -mno-spe -mmultiple -mno-string
    -mupdate -mno-isel -mregnames -mno-regnames -mno-strict-align -mno-relocatable -mno-longcall
    -mlong-double-128 -mabi=ibmlongdouble -mabi=no-altivec -mfused-madd -mno-fused-madd
    -mno-toc -mno-prototype -mno-powerpc64
    -gno-* -gz -gz=* -gdwarf32 -gstrict-dwarf -gcolumn-info -grecord-gcc-switches -gpubnames
    -ggnu-pubnames -gdescribe-dies -gas-loc* -gstatement-frontiers -gvariable-location-views*
    -ginternal-reset-location-views -ginline-points";

/// Processors that run 32-bit big-endian code and have the classic floating-point unit.
pub const PROCESSORS: &str = "
    powerpc powerpc64 601 603 603e 604 604e 620 630 740 750 7400 7450 970 G3 G4 G5 405fp 440fp 464fp
    476fp e300c3 e500mc e5500 e6500 cell power3 power4 power5* power6* power7 power8 power9 power10";

/// `-fNAME` and `-fno-NAME` that only steer gcc's optimiser or messages, or that allow
/// what Vouch never does.
pub const HARMLESS_FEATURES: &str = "
    PIC pic PIE pie plt semantic-interposition visibility=* ident verbose-asm lto* fat-lto-objects
    use-linker-plugin whole-program strict-aliasing strict-overflow wrapv wrapv-pointer
    delete-null-pointer-checks aggressive-loop-optimizations finite-loops strict-flex-arrays*
    allow-store-data-races omit-frame-pointer optimize-strlen optimize-register-move inline-*
    early-inlining indirect-inlining partial-inlining unroll-* peel-loops unswitch-loops split-loops
    split-paths split-wide-types* split-ivs-in-unroller align-* tree-* ipa-* sched* gcse* cse-* dce
    dse web if-conversion* ivopts move-loop-* loop-* rename-registers reorder-* unit-at-a-time
    crossjumping thread-jumps jump-tables bit-tests caller-saves expensive-optimizations
    strength-reduce peephole* defer-pop guess-branch-probability merge-constants merge-all-constants
    section-anchors shrink-wrap* conserve-stack store-merging predictive-commoning vect-* ira-*
    isolate-erroneous-* prefetch-loop-arrays fast-math unsafe-math-optimizations associative-math
    reciprocal-math finite-math-only signed-zeros trapping-math math-errno fp-contract=*
    excess-precision=* float-store cf-protection=none dwarf2-cfi-asm var-tracking*
    eliminate-unused-* debug-types-section random-seed=* diagnostics-* message-length=* max-errors=*
    show-column track-macro-expansion* pch-preprocess";

/// `-fNAME` exactly as listed: each asks for what Vouch does anyway.
pub const DEFAULT_FEATURES: &str = "
    no-common no-short-enums no-short-wchar signed-bitfields no-unsigned-bitfields pcc-struct-return
    no-reg-struct-return no-trapv no-rounding-math no-signaling-nans no-single-precision-constant
    no-pack-struct no-ms-extensions no-sanitize* no-openmp no-profile-* no-instrument-functions
    no-stack-check no-stack-protector-* no-split-stack no-leading-underscore no-non-call-exceptions
    exec-charset=UTF-8 no-strict-volatile-bitfields";

/// Options that ask for something that Vouch lacks, and what that is.
pub const REFUSED: &[(&str, &str)] = &[
    (
        "-shared -static-pie -mrelocatable*",
        "Vouch links statically, at a fixed address",
    ),
    (
        "-m64 -mpowerpc64 -mlittle*",
        "Vouch's target is 32-bit and big-endian",
    ),
    (
        "-msoft-float -mcpu=*",
        "Vouch's code needs the classic floating-point unit",
    ),
    ("-maltivec -mvsx -mspe", "Vouch has no vector instructions"),
    (
        "-fshort-* -fpack-struct* -funsigned-bitfields -fno-signed-bitfields -freg-struct-return
         -msvr4-struct-return -meabi -mabi=* -mcall-* -mlong-double-64 -msdata* -mno-bit-align
         -ffixed-* -fcall-*",
        "Vouch follows the PowerPC Linux ABI only",
    ),
    (
        "-fsanitize* -ftrapv -fprofile-* -ftest-coverage --coverage -p -pg -finstrument-*
         -fstack-check* -fsplit-stack -ftrivial-auto-var-init=*",
        "Vouch adds no code that the source does not have",
    ),
    (
        "-frounding-math -fsignaling-nans",
        "Vouch assumes the default floating-point mode",
    ),
    (
        "-fstrict-volatile-bitfields",
        "an access to a bit-field never touches an ordinary member, so it may be narrower than its type",
    ),
    (
        "-fcommon",
        "Vouch gives each tentative definition storage of its own",
    ),
    (
        "-mstrict-align -mno-update -mno-multiple -mlongcall",
        "Vouch's choice of instructions is fixed",
    ),
    ("-fopenmp -fopenacc", "Vouch has no threads"),
];
