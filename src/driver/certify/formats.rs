//! A verdict for programs to read: JSON, JUnit XML and SARIF.

use super::cache::{CHECKER, PROOFS};
use super::checker::INDIRECT_CALLS;
use super::verdict::{NO_MAIN, Test, Verdict};
use crate::bundle::Manifest;
use crate::driver::tools::{COQC, GCC, OCAML};
use crate::source::printable;
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// Raised when a field is removed or changes its meaning.
const JSON_VERSION: u32 = 1;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    Junit,
    Sarif,
}

fn name_of(test: Test) -> String {
    json!(test).as_str().unwrap_or_default().into()
}

impl Verdict {
    /// `sha256` is the executable's.
    pub fn render(&self, format: Format, sha256: &str, manifest: &Manifest) -> String {
        match format {
            Format::Text => self.to_string(),
            Format::Json => format!("{:#}\n", self.json(sha256, manifest)),
            Format::Junit => self.junit(),
            Format::Sarif => format!("{:#}\n", self.sarif(sha256, manifest)),
        }
    }

    /// What the theorems take for granted about this program.
    fn assumptions(&self) -> Vec<Value> {
        let kinds = [
            ("library-function", &self.accepted.library_functions),
            ("library-object", &self.accepted.library_objects),
            ("helper", &self.accepted.helpers),
        ];
        let entries = kinds.into_iter().flat_map(|(kind, names)| {
            names.iter().map(move |name| {
                let outside = self.outside_contract.get(name);
                json!({"name": name, "kind": kind, "outside_contract": outside})
            })
        });
        let indirect = self.accepted.has_indirect_calls;
        let stack = json!({"name": INDIRECT_CALLS, "kind": "stack", "outside_contract": null});
        entries.chain(indirect.then_some(stack)).collect()
    }

    pub fn json(&self, sha256: &str, manifest: &Manifest) -> Value {
        let tests = self.tests.iter().map(|(test, answer)| {
            json!({"name": test, "passed": answer.is_ok(), "reason": answer.as_ref().err()})
        });
        let files = manifest.units.iter().flat_map(|unit| &unit.files);
        let files: BTreeMap<_, _> = files
            .map(|file| ((&file.path, &file.sha256), file))
            .collect();
        let units = manifest.units.iter().map(|unit| {
            let source = unit.files.first().map(|file| &file.path);
            json!({"source": source, "options": unit.options, "compiler": unit.compiler})
        });
        let mut tools = json!({"vouch": env!("CARGO_PKG_VERSION")});
        for tool in [&GCC, &COQC, &OCAML] {
            tools[tool.program] = json!(tool.version().ok());
        }
        for product in [&CHECKER, &PROOFS] {
            tools[product.name] = match product.replacement() {
                Some(path) => json!({"path": path.to_string_lossy()}),
                None => json!({"sources_sha256": product.hash()}),
            };
        }
        json!({
            "version": JSON_VERSION,
            "verdict": if self.is_certified() { "certified" } else { "rejected" },
            "mode": if self.by_kernel { "kernel" } else { "extracted" },
            "checks": Vec::from_iter(tests),
            "executable": {"path": self.name, "sha256": sha256},
            "covers_main": self.passed(Test::Certificate) && !self.accepted.lacks_main,
            "stack_bound": self.accepted.stack_bound,
            "stack_cycle": self.accepted.stack_cycle,
            "functions": self.accepted.functions,
            "assumptions": self.assumptions(),
            "trusted": self.trusted(),
            "sources": Vec::from_iter(files.into_values()),
            "options": Vec::from_iter(units),
            "source_options": self.source_options,
            "tools": tools,
        })
    }

    fn junit(&self) -> String {
        let name = escape(&self.name);
        let (tests, failures) = (self.tests.len(), self.reasons().count());
        let counts = format!("tests=\"{tests}\" failures=\"{failures}\" errors=\"0\"");
        let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        xml += &format!("<testsuites name=\"vouch\" {counts}>\n");
        xml += &format!("  <testsuite name=\"{name}\" {counts}>\n");
        for (test, answer) in &self.tests {
            xml += &format!(
                "    <testcase classname=\"{name}\" name=\"{}\">",
                name_of(*test)
            );
            if let Err(reason) = answer {
                xml += &format!("<failure message=\"{}\"/>", escape(reason));
            }
            xml += "</testcase>\n";
        }
        let text: Vec<_> = self.to_string().lines().map(escape).collect();
        xml += &format!("    <system-out>{}</system-out>\n", text.join("\n"));
        xml + "  </testsuite>\n</testsuites>\n"
    }

    fn sarif(&self, sha256: &str, manifest: &Manifest) -> Value {
        const OUTSIDE: &str = "outside-contract";
        const COVERS_MAIN: &str = "covers-main";
        let artifact = json!({"uri": uri(&self.name)});
        let place = match &self.place {
            Some((file, line)) => {
                json!({"artifactLocation": {"uri": uri(file)}, "region": {"startLine": line.max(&1)}})
            }
            None => json!({"artifactLocation": artifact}),
        };
        let result = |rule: &str, level: &str, text: &str| {
            json!({
                "ruleId": rule,
                "level": level,
                // Braces would start a placeholder.
                "message": {"text": text.replace('{', "{{").replace('}', "}}")},
                "locations": [{"physicalLocation": place}],
            })
        };
        let rule = |id: &str, text: &str| json!({"id": id, "shortDescription": {"text": text}});
        let mut rules = vec![
            rule(
                OUTSIDE,
                "every library function in use can honour the contract",
            ),
            rule(COVERS_MAIN, "a certified unit defines main"),
        ];
        let mut results = Vec::new();
        for (test, answer) in &self.tests {
            rules.push(rule(&name_of(*test), test.claim()));
            results.extend(
                answer
                    .as_ref()
                    .err()
                    .map(|why| result(&name_of(*test), "error", why)),
            );
        }
        for (name, reason) in &self.outside_contract {
            results.push(result(OUTSIDE, "warning", &format!("{name} {reason}")));
        }
        if self.accepted.lacks_main {
            results.push(result(COVERS_MAIN, "warning", NO_MAIN));
        }
        json!({
            "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
            "version": "2.1.0",
            "runs": [{
                "tool": {
                    "driver": {"name": "vouch", "version": env!("CARGO_PKG_VERSION"), "rules": rules},
                },
                "artifacts": [{"location": artifact, "hashes": {"sha-256": sha256}}],
                "results": results,
                "properties": self.json(sha256, manifest),
            }],
        })
    }
}

/// Text for XML, which has no way to hold most control characters.
fn escape(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], " ");
    let text = text.replace('&', "&amp;").replace('"', "&quot;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}

fn uri(path: &str) -> String {
    let encode = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let scheme = if path.starts_with('/') { "file://" } else { "" };
    scheme.to_owned() + &path.bytes().map(encode).collect::<String>()
}
