//! `vouch report`: the data in the page, and the page itself in headless Chromium.

use crate::support::{Folder, trials};
use serde_json::{Value, json};

trials![
    inlined_code_is_linked_to_its_lines,
    invariants_use_the_names_of_the_source,
    c_is_shown_only_if_its_hash_matches,
    stack_of_main_is_the_checkers_bound,
    rejections_are_located,
    damaged_bundles_get_a_report,
    browser_shows_every_view_and_keeps_text_as_text,
];

const PROGRAM: &str = "int limit = 77;
static int scale(int n) {
    return n ^ 1001;
}
int main(int count, char **words) {
    int sum = 0;
    while (sum < limit)
        sum += scale(*words[0] + sum);
    return sum;
}
";

fn build(folder: &Folder) {
    folder.write("program.c", PROGRAM);
    folder.ok("vouch cc -O2 program.c -o program");
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let rest = text.split_once(start).expect(start).1;
    rest.split_once(end).expect(end).0
}

#[track_caller]
fn report(folder: &Folder, arguments: &str, status: i32) -> Value {
    (folder.run(&format!("vouch report {arguments} -o report.html"))).exits(status);
    let page = folder.text("report.html");
    serde_json::from_str(between(&page, "id=\"data\">", "</script>")).unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn item<'a>(report: &'a Value, name: &str) -> &'a Value {
    let mut items = list(&report["items"]).iter();
    items.find(|item| item["name"] == name).expect(name)
}

/// The index and the line of C of the first row whose text holds this.
fn row(rows: &Value, text: &str) -> (u64, Value) {
    let mut rows = (0..).zip(list(rows));
    let (index, row) = (rows.find(|(_, row)| row[1].as_str().unwrap().contains(text))).expect(text);
    (index, row[0][1].clone())
}

/// Makes `wrong`, in which `scale` has 1000 for 1001, and gives the address of the change.
fn miscompile(folder: &Folder, name: &str) -> u64 {
    let right = report(folder, name, 0);
    let main = item(&right, "main");
    let index = row(&main["code"], "1001").0;
    let address = main["address"].as_u64().unwrap() + 4 * index;
    let patch = format!("{:#x}=e8", address + 3);
    folder.ok(&format!("vouch mutate {name} --patch {patch} -o wrong"));
    address
}

fn inlined_code_is_linked_to_its_lines(folder: &Folder) {
    build(folder);
    let report = report(folder, "program", 0);
    let (main, scale) = (item(&report, "main"), item(&report, "scale"));
    assert_eq!(report["summary"]["verdict"], "certified");
    assert_eq!(
        &report["items"][main["inlined"][0].as_u64().unwrap() as usize],
        scale
    );
    for rows in [&scale["c"], &scale["clight"], &main["code"]] {
        assert_eq!(row(rows, "1001").1, 3);
    }
    assert_eq!((list(&scale["c"]).len(), list(&main["c"]).len()), (3, 6));
    assert!(list(&main["code"]).iter().any(|row| row[3] == "limit"));
    assert_eq!(
        item(&report, "limit")["bytes"]["values"],
        json!([0, 0, 0, 77])
    );
    for sentence in [&report["coq"]["theorem"], &report["coq"]["stack"]]
        .map(list)
        .concat()
    {
        let text = sentence.as_str().unwrap();
        assert!(text.ends_with('.') && !text.contains("Proof"), "{text}");
    }
}

fn invariants_use_the_names_of_the_source(folder: &Folder) {
    folder.copy_in("export/samples/1");
    let sample = report(folder, "sample", 0);
    let expected = json!({"9": [
        {"text": "r12 = i", "raw": "r12 = v516"},
        {"text": "r31 = sum", "raw": "r31 = v512"},
    ]});
    assert_eq!(item(&sample, "main")["cuts"], expected);
    build(folder);
    let optimized = report(folder, "program", 0);
    let main = item(&optimized, "main");
    assert_eq!(main["entry"][1]["text"], "r4 = words");
    assert!(main["cuts"].to_string().contains(" = sum\""), "{main}");
}

fn c_is_shown_only_if_its_hash_matches(folder: &Folder) {
    build(folder);
    let state = |arguments: &str| {
        let report = report(folder, arguments, 0);
        let state = report["files"][0]["state"].clone();
        assert_eq!(
            list(&item(&report, "main")["c"]).is_empty(),
            state != "matches"
        );
        assert_eq!(row(&item(&report, "main")["code"], "1001").1, 3);
        state
    };
    folder.ok("mkdir kept && mv program.c kept/renamed.c");
    assert_eq!(state("program"), "missing");
    assert_eq!(state("program --source kept/renamed.c"), "matches");
    let confirmed = report(folder, "program --source kept/renamed.c", 0);
    assert_eq!(confirmed["summary"]["source_options"], json!(["-O2"]));
    folder.write("program.c", PROGRAM.replace("1001", "1002"));
    assert_eq!(state("program"), "differs");
    folder.write("tree/lib/program.c", PROGRAM);
    folder.ok("vouch cc -O2 tree/lib/program.c -o program && mv tree/lib lib");
    assert_eq!(state("program"), "matches");
    for input in ["./program", "program.vouch/source.sexp"] {
        let overwrite = folder.run(&format!("vouch report program -o {input}"));
        overwrite.exits(2).says("both input and output");
    }
}

fn stack_of_main_is_the_checkers_bound(folder: &Folder) {
    let source = "int puts(const char *);
        #define USES(n) char text[n]; *text = 0; puts(text)
        __attribute__((noinline)) int deep(void) { USES(400); return 1; }
        __attribute__((noinline)) int sibling(void) { puts(\"\"); return deep(); }
        int unreached(void) { USES(900); return 2; }
        int shallow(void) { USES(40); return 3; }
        int (*volatile chosen[])(void) = {shallow, sibling};
        int main(void) { USES(100); return chosen[0]() + 1; }";
    folder.write("stack.c", source);
    for level in ["-O0", "-O2"] {
        folder.ok(&format!("vouch cc {level} stack.c -o stack"));
        let report = report(folder, "stack", 0);
        let bound = &report["summary"]["stack_bound"];
        assert!((500..900).contains(&bound.as_u64().unwrap()));
        assert_eq!(&item(&report, "main")["stack"]["need"], bound);
    }
}

fn rejections_are_located(folder: &Folder) {
    build(folder);
    let changed = miscompile(folder, "program");
    // As `vouch cc` leaves a rejected build.
    folder.ok("mv wrong wrong.vouch/rejected.elf");
    let parting = &report(folder, "wrong", 1)["parting"];
    assert_eq!(parting["stage"], "Simulation of the machine code");
    assert!(
        list(&parting["path"]).contains(&json!(changed)),
        "{parting}"
    );
    let parting = &report(folder, "wrong.vouch/rejected.elf --bundle program.vouch", 1)["parting"];
    assert!(
        parting["in_executable"]
            .as_str()
            .unwrap()
            .contains(",1000)")
    );

    folder.ok("vouch cc -O0 program.c -o plain && sed -i 's/(add /(sub /' plain.vouch/source.sexp");
    let edited = report(folder, "plain", 1);
    assert_eq!(edited["parting"]["stage"], "Simulation, round 1");
    assert_eq!(item(&edited, "main")["blamedLine"][1], 7);
}

/// `VOUCH_REPORT_DAMAGES=1000` tries that many changed numbers in each file instead of five.
fn damaged_bundles_get_a_report(folder: &Folder) {
    let count = std::env::var("VOUCH_REPORT_DAMAGES").map_or(5, |count| count.parse().unwrap());
    folder.copy_in("tests/mutation/memory.c");
    folder.ok("vouch cc -O2 memory.c -o program && cp -r program.vouch whole");
    let mut random = fastrand::Rng::with_seed(0);
    for file in [
        "source.sexp",
        "machine.sexp",
        "certificate.sexp",
        "lines.json",
    ] {
        let (whole, name) = (
            folder.text(&format!("whole/{file}")),
            format!("program.vouch/{file}"),
        );
        let pieces: Vec<_> = whole
            .split_inclusive(|c: char| !c.is_ascii_digit())
            .collect();
        let numbers = (0..pieces.len()).filter(|&index| pieces[index].len() > 1);
        let numbers: Vec<_> = numbers.collect();
        for _ in 0..count {
            let (mut damaged, &index) = (pieces.clone(), random.choice(&numbers).unwrap());
            let extreme = random.choice([0, 64, 1 << 31, u32::MAX - 1]).unwrap();
            let number = if random.bool() {
                extreme
            } else {
                random.u32(..12)
            };
            let new = format!(
                "{number}{}",
                pieces[index].trim_start_matches(char::is_numeric)
            );
            damaged[index] = &new;
            folder.write(&name, damaged.concat());
            folder.ok("rm -f out; vouch report program -o out; [ $? -le 1 -a -s out ]");
            folder.ok("vouch diff whole program --details; [ $? -le 1 ]");
        }
        folder.write(&name, "(");
        let status = i32::from(file != "lines.json");
        assert!(
            report(folder, "program", status)["gaps"]
                .to_string()
                .contains(file)
        );
        folder.write(&name, &whole);
    }
}

/// Goes through the page as a reader does, and leaves what it saw as the bytes of the body's title.
const READER: &str = r##"<script>
const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => all(selector).map((element) => element.textContent);
const seen = { title: document.title, views: {} };
for (const entry of all("nav a")) {
  location.hash = entry.hash;
  window.onhashchange();
  all(".row").find((row) => row.textContent.includes("^ 1001"))?.click();
  seen.views[entry.textContent] = {
    text: document.querySelector("main").innerText,
    chosen: [1, 2, 3].map((pane) => texts(`.pane:nth-child(${pane}) .chosen`).join()),
    path: texts(".row.path").join(),
    boxes: all("svg rect").length,
    planted: all("img, i, iframe").length + Number("planted" in window),
  };
}
const box = document.querySelector("nav input");
box.value = "LIM";
box.dispatchEvent(new Event("input"));
seen.found = texts("nav section a:not([hidden])");
document.body.id = "seen";
document.body.title = new TextEncoder().encode(JSON.stringify(seen));
</script>"##;

fn browse(folder: &Folder) -> Value {
    folder.write("read.html", folder.text("report.html") + READER);
    let ran = folder.ok(
        "chromium --headless --disable-gpu --disable-quic --no-first-run --disable-sync \
        --disable-background-networking --disable-component-update --user-data-dir=profile \
        $([ $(id -u) = 0 ] && echo --no-sandbox) --enable-logging=stderr --dump-dom \
        \"file://$PWD/read.html\"",
    );
    assert!(!ran.stderr.contains("CONSOLE"), "{}", ran.stderr);
    let numbers = between(&ran.stdout, "<body id=\"seen\" title=\"", "\"").split(',');
    let bytes: Vec<u8> = numbers.map(|number| number.parse().unwrap()).collect();
    serde_json::from_slice(&bytes).unwrap()
}

fn browser_shows_every_view_and_keeps_text_as_text(folder: &Folder) {
    const MARKUP: &str =
        "</script><!--<script>planted=1</script><img src=x onerror='planted=1'>&lt;{{}}";
    const FILE: &str = "<i>\"a' &amp; é{{}}.c";
    let source = PROGRAM.replace(
        "    return sum;",
        &format!("    return sum + puts(\"{MARKUP}\"); /* \"{MARKUP} \u{202e} */"),
    );
    folder.write(FILE, format!("int puts(const char *);\n{source}"));
    folder.ok("vouch cc -O2 *.c -o '<i>program'");
    miscompile(folder, "'<i>program'");
    let seen = browse(folder);
    let text = |seen: &Value, view: &str| seen["views"][view]["text"].as_str().unwrap().to_owned();
    assert_eq!(seen["title"], "<i>program: certified");
    assert_eq!(seen["found"], json!(["limit"]));
    for words in [
        "Certified",
        "Theorem check_sound",
        "start-up code",
        "puts",
        FILE,
    ] {
        assert!(
            text(&seen, "Verdict and theorem").contains(words),
            "{words}"
        );
    }
    assert_eq!(seen["views"]["Call graph and stack"]["boxes"], 1);
    let main = text(&seen, "main");
    assert!(
        main.contains(&format!("/* \"{MARKUP} ⟨U+202E⟩ */")),
        "{main}"
    );
    assert!(main.contains(FILE) && main.contains("cut point"), "{main}");
    for pane in list(&seen["views"]["main"]["chosen"]) {
        assert!(pane.as_str().unwrap().contains("1001"), "{pane}");
    }
    assert!(text(&seen, "scale").contains("It is inlined into main"));
    let views = seen["views"].as_object().unwrap();
    assert!(views.len() == 5 && views.values().all(|view| view["planted"] == 0));

    report(folder, "wrong", 1);
    let seen = browse(folder);
    let verdict = text(&seen, "Verdict and theorem");
    assert!(verdict.contains("Rejected") && !verdict.contains("Certified"));
    assert!(text(&seen, "main").contains("The two sides part here"));
    assert!(
        seen["views"]["main"]["path"]
            .as_str()
            .unwrap()
            .contains(",1000")
    );
}
