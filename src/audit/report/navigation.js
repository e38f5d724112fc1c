
const navigation = document.querySelector("nav");

function index() {
  const units = new Map();
  for (const item of items) {
    if (item.kind === "string" && parting?.item !== item.number) continue;
    const title = item.kind === "function" ? item.unit : `${item.unit}: data`;
    if (!units.has(title)) units.set(title, []);
    units.get(title).push(item);
  }
  const entry = (item) => {
    const tone = parting?.item === item.number ? "bad" : item.address === null ? "faint" : "";
    return fill(linkTo(item), { class: `mono ${tone}`, title: item.name }, []);
  };
  const byName = (one, other) => one.name.localeCompare(other.name, "en");
  const isData = (title) => Number(units.get(title)[0].kind !== "function");
  const titles = [...units.keys()].sort((one, other) => isData(one) - isData(other));
  return make("div.index", titles.map((title) => make("section", make("h3", title), units.get(title).sort(byName).map(entry))));
}

function filter(wanted) {
  for (const section of navigation.querySelectorAll("section")) {
    const entries = [...section.querySelectorAll("a")];
    entries.forEach((entry) => (entry.hidden = !entry.title.toLowerCase().includes(wanted.toLowerCase())));
    section.hidden = entries.every((entry) => entry.hidden);
  }
}

/** The fragment is `graph`, a definition's number, or `@` and its name. */
function show() {
  const fragment = location.hash.slice(1), view = document.querySelector("main");
  const item = items.find((each) => fragment === String(each.number) || fragment === `@${each.name}`);
  view.replaceChildren(item ? definition(item) : fragment === "graph" ? callGraph() : overview());
  view.scrollTop = 0;
  view.querySelectorAll(".pane").forEach((pane) => reveal(pane.querySelector(".blamed") ?? pane.querySelector(".path")));
  navigation.querySelector("[aria-current]")?.removeAttribute("aria-current");
  const current = navigation.querySelector(`a[href="#${item?.number ?? (fragment === "graph" ? "graph" : "verdict")}"]`);
  current?.setAttribute("aria-current", "page");
  current?.scrollIntoView({ block: "nearest" });
}

const search = fill(make("input"), { type: "search", placeholder: "Find a name", "aria-label": "Find a name" }, []);
search.oninput = () => filter(search.value);
fill(navigation, {}, [
  make("header", make("span.faint", "Vouch audit report"), make("strong", summary.executable.path.split("/").pop()),
    isCertified ? make("b.good", "✓ Certified") : make("b.bad", "✗ Rejected")),
  link("verdict", "Verdict and theorem"), link("graph", "Call graph and stack"), search, index(),
]);
document.title = visible(`${summary.executable.path}: ${summary.verdict}`);
window.onhashchange = show;
show();
