//! Options that a build can do without, but that somebody may count on. Each gets a warning.

use super::tables::lists;

/// The options, those that cancel them, and what Vouch lacks.
const UNHEEDED: &[(&str, &str, &str)] = &[
    (
        "-fstack-protector*",
        "-fno-stack-protector",
        "Vouch puts no guard in a frame",
    ),
    (
        "-fstack-clash-protection",
        "-fno-stack-clash-protection",
        "Vouch allocates a frame in one step",
    ),
    (
        "-D_FORTIFY_SOURCE -D_FORTIFY_SOURCE=1 -D_FORTIFY_SOURCE=2 -D_FORTIFY_SOURCE=3
         -Wp,-D_FORTIFY_SOURCE=1 -Wp,-D_FORTIFY_SOURCE=2 -Wp,-D_FORTIFY_SOURCE=3",
        "-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=0",
        "Vouch calls the library's unchecked functions",
    ),
    (
        "-fanalyzer",
        "-fno-analyzer",
        "Vouch has no static analyser",
    ),
    (
        "-save-temps*",
        "",
        "for intermediate files, use -E, -S or vouch print",
    ),
    (
        "-frecord-gcc-switches",
        "-fno-record-gcc-switches",
        "the options are in the bundle's build.json",
    ),
    (
        "-fdiagnostics-format=json",
        "-fdiagnostics-format=text",
        "Vouch's messages are text",
    ),
    (
        "-gsplit-dwarf",
        "-gno-split-dwarf",
        "debug information stays in the object",
    ),
    (
        "-gdwarf-2 -gdwarf-3 -gdwarf64 -gstabs* -gctf* -gbtf -gxcoff* -gvms*",
        "-gdwarf-4 -gdwarf-5 -g0",
        "Vouch writes only 32-bit DWARF 4",
    ),
];

/// By row of the table, the last option that is still in force.
#[derive(Clone, Default)]
pub struct Unheeded([Option<String>; UNHEEDED.len()]);

impl Unheeded {
    /// Says whether the table has the option.
    pub fn note(&mut self, text: &str) -> bool {
        let mut is_listed = false;
        for (slot, (options, opposites, _)) in self.0.iter_mut().zip(UNHEEDED) {
            if lists(options, text) || lists(opposites, text) {
                *slot = lists(options, text).then(|| text.into());
                is_listed = true;
            }
        }
        is_listed
    }

    pub fn messages(&self) -> impl Iterator<Item = String> {
        let rows = self.0.iter().zip(UNHEEDED);
        rows.filter_map(|(option, (.., reason))| {
            Some(format!("ignoring {}: {reason}", option.as_ref()?))
        })
    }
}
