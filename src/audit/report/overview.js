
/** Why each thing that a verdict lists is trusted. */
const TRUST = {
  "the preprocessor": "The theorem starts after it, at the bundle's Clight.",
  "the C-to-Clight front end": "It also fixes the order of evaluation. Each function's page shows its result.",
  "the semantics of Clight and of PowerPC": "They are definitions in Coq, and say what the theorem means.",
  "start-up code": "With the loader, it must leave the program's own bytes alone and call main.",
  Coq: "Its kernel checks the proof, which uses only the classical axioms of the standard library.",
  extraction: "It turned the proved checker into OCaml. With --kernel, Coq runs the checker itself.",
  OCaml: "It compiled the checker, and a small driver that reads the files.",
};

const ASSUMPTIONS = {
  "library-function": ["Library functions", "Each must honour the library contract: related results and the same events " +
    "on related arguments, the ABI kept, the program's constants and private stack left alone."],
  "library-object": ["Library data", "Each must be where the symbol table says."],
  helper: ["Helpers of libgcc", "Each must compute what C says."],
  stack: ["For the stack bound", ""],
};

const assumed = (kind) => summary.assumptions.filter((assumption) => assumption.kind === kind);

function stackInWords() {
  if (summary.stack_bound !== null) return `At most ${count(summary.stack_bound, "byte")}, plus what the library uses.`;
  const cycle = summary.stack_cycle;
  return cycle.length ? `No bound, because of the cycle ${[...cycle, cycle[0]].join(" → ")}.` : "No bound is proved.";
}

function verdictBanner() {
  if (isCertified) {
    const judge = summary.mode === "kernel" ? "Coq's kernel proved" : "The checker, proved sound in Coq, confirmed";
    return banner("good", "Certified", `${judge} that the bytes of this executable behave like its Clight source.`);
  }
  const reasons = summary.checks.filter((check) => !check.passed).map((check) => make("code", check.reason));
  const blamed = items[parting?.item];
  return banner("bad", "Rejected", ...reasons, blamed && link(blamed.number, `See where the two sides part, in ${blamed.name}`));
}

function warnings() {
  const outside = summary.assumptions.filter((assumption) => assumption.outside_contract);
  return [
    !report.rejection && !summary.covers_main &&
      banner("warn", "The theorem covers no run", "No certified unit defines main."),
    outside.length > 0 && banner("warn", "The theorem does not cover runs that call these",
      ...outside.map((each) => [make("code", each.name), ` ${each.outside_contract}`])),
    report.gaps.length > 0 && banner("warn", "Parts of the bundle cannot be shown", ...report.gaps),
  ];
}

function figures() {
  const instructions = functions.reduce((sum, item) => sum + item.code.length, 0);
  const shown = [
    [summary.functions.length, "functions checked"],
    [instructions, "instructions"],
    [summary.stack_bound ?? "none", summary.stack_bound === null ? "stack bound" : "bytes of stack at most"],
    [assumed("library-function").length, "library functions assumed"],
  ];
  return make("div.figures", shown.map(([value, label]) => make("div", make("strong", value.toLocaleString("en")), label)));
}

function checks() {
  const rows = summary.checks.map((check, index) =>
    [check.passed ? make("span.good", "✓ passed") : make("span.bad", "✗ failed"), report.claims[index]]);
  if (!summary.checks.some((check) => check.name === "source")) {
    rows.push([make("span.faint", "not run"), ["the C files translate to the bundle's Clight (", make("code", "--source"), ")"]]);
  }
  rows.push(...summary.source_options.map((options) => ["C translated with", make("code", options)]));
  return table([], [["SHA-256", make("code", summary.executable.sha256)], ...rows]);
}

function theorem() {
  const coq = (sentences) => make("pre", sentences.join("\n\n"));
  return [
    make("h2", "The theorem"),
    report.rejection && make("p.bad", "The checker did not accept, so none of this is shown for this executable."),
    template("theorem"),
    coq(report.coq.theorem),
    make("details", make("summary", "Its premises in full"), make("pre", report.coq.statement)),
    make("h3", "Stack"),
    make("p", stackInWords(), " ", link("graph", "See the call graph.")),
    summary.stack_bound !== null && make("details", make("summary", "The theorem about the bound"), coq(report.coq.stack)),
  ];
}

function trust() {
  const groups = Object.entries(ASSUMPTIONS).filter(([kind]) => assumed(kind).length);
  return [
    make("h2", "What is trusted"),
    table([], summary.trusted.map((name) => [name, TRUST[name] ?? "It took the place of the one that Vouch builds itself."])),
    groups.map(([kind, [title, demand]]) =>
      [make("h3", title), make("p", demand), make("p", listed(assumed(kind).map((each) => make("code", each.name))))]),
  ];
}

function provenance() {
  const code = (text) => make("code", text);
  const tool = (value) => value?.path ?? (value?.sources_sha256 ? `sources with SHA-256 ${value.sources_sha256}` : value);
  return [
    make("h2", "The build"),
    make("p", "This is the bundle's own account, which the checker does not read."),
    table(["unit", "options", "compiler"], summary.options.map((unit) => [code(unit.source), code(unit.options.join(" ")), unit.compiler])),
    make("h3", "C text in this report"),
    table([], files.map((file) => [code(file.path), make(file.state === "matches" ? "span" : "span.warn", FILE_STATES[file.state])])),
    make("p", make("details", make("summary", `Hashes of ${count(summary.sources.length, "file")}, headers included`),
      table([], summary.sources.map((file) => [code(file.path), code(file.sha256)])))),
    make("h2", "Where this report was made"),
    table([], Object.entries(summary.tools).map(([name, value]) => [name, code(tool(value) ?? "not installed")])),
    make("p.faint", "A report is only as good as its maker. To rely on the verdict, run ", code("vouch check"), " yourself."),
  ];
}

function overview() {
  return make("article.prose", make("h1", summary.executable.path), verdictBanner(), warnings(),
    !report.rejection && figures(), checks(), theorem(), trust(), provenance());
}
