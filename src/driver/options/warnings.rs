//! Which warnings are shown, and which count as errors.

use crate::source::Severity;
use rustc_hash::FxHashMap;

/// The warnings that are not about a rule of ISO C.
const ADVICE: [&str; 5] = [
    "attributes",
    "ignored-option",
    "multichar",
    "overflow",
    "tentative-array",
];

#[derive(Clone, Default)]
pub struct Warnings {
    silent: bool,
    all_errors: bool,
    /// From `-pedantic-errors`.
    is_strict: bool,
    /// From `-WNAME` and `-Wno-NAME`.
    enabled: FxHashMap<String, bool>,
    /// From `-Werror=NAME` and `-Wno-error=NAME`.
    errors: FxHashMap<String, bool>,
}

impl Warnings {
    pub fn silence(&mut self) {
        self.silent = true;
    }

    pub fn enforce_standard(&mut self) {
        self.is_strict = true;
        self.set("pedantic");
    }

    /// Takes what follows `-W`.
    pub fn set(&mut self, option: &str) {
        if option == "error-implicit-function-declaration" {
            return self.set("error=implicit-function-declaration");
        }
        if option.ends_with("implicit") {
            self.set(&format!("{option}-int"));
            return self.set(&format!("{option}-function-declaration"));
        }
        let (name, on) = (option.strip_prefix("no-")).map_or((option, true), |name| (name, false));
        if name == "error" {
            self.all_errors = on;
        } else if let Some(name) = name.strip_prefix("error=") {
            self.errors.insert(name.into(), on);
            if on {
                self.enabled.insert(name.into(), true);
            }
        } else {
            self.enabled.insert(name.into(), on);
        }
    }

    /// How a diagnostic is to be shown, if at all.
    pub fn apply(&self, severity: Severity) -> Option<Severity> {
        let Severity::Warning(name) = severity else {
            return Some(severity);
        };
        if self.silent || self.enabled.get(name) == Some(&false) {
            return None;
        }
        let is_on = |name| self.enabled.get(name) == Some(&true);
        // Vouch always gives these, but must not fail a build that gcc would pass.
        let gcc_would_warn = match name {
            "ignored-option" => false,
            "pedantic" => is_on(name),
            "pointer-sign" => is_on(name) || is_on("pedantic") || is_on("all"),
            _ => true,
        };
        let by_default =
            self.all_errors && gcc_would_warn || self.is_strict && !ADVICE.contains(&name);
        match self.errors.get(name).copied().unwrap_or(by_default) {
            true => Some(Severity::Error),
            false => Some(severity),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn judge(options: &[&str], name: &'static str) -> Option<bool> {
        let mut warnings = Warnings::default();
        options.iter().for_each(|option| warnings.set(option));
        let severity = warnings.apply(Severity::Warning(name));
        severity.map(|severity| severity == Severity::Error)
    }

    #[test]
    fn the_more_specific_option_wins() {
        assert_eq!(judge(&["error"], "overflow"), Some(true));
        assert_eq!(
            judge(&["no-error=overflow", "error"], "overflow"),
            Some(false)
        );
        assert_eq!(judge(&["error", "no-overflow"], "overflow"), None);
        assert_eq!(judge(&["error=implicit"], "implicit-int"), Some(true));
        assert_eq!(judge(&["error"], "pedantic"), Some(false));
        assert_eq!(judge(&["error", "all"], "pointer-sign"), Some(true));
    }
}
