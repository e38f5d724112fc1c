
const MOST_OPEN_DECLARATIONS = 8;

/** @param {Line} line */
const keyOf = (line) => line?.join(":");

/** One function or object, as C, Clight and machine code side by side. */
class Panes {
  constructor(item) {
    this.item = item;
    this.blame = parting?.item === item.number ? parting : null;
    this.shown = [item, ...(item.inlined ?? []).map((number) => items[number])];
    /** The rows of all panes, by their line of C. */
    this.rows = new Map();
    /** Only lines that became Clight or code get a colour. */
    this.hues = new Map();
    for (const [line] of [...this.shown.flatMap((each) => each.clight), ...(item.code ?? [])]) {
      if (line && !this.hues.has(keyOf(line))) this.hues.set(keyOf(line), (210 + 67 * this.hues.size) % 360);
    }
    const blamedCode = (item.code ?? []).filter((_, index) => this.blame?.addresses.includes(item.address + 4 * index));
    this.blamedLines = new Set([item.blamedLine, ...blamedCode.map(([line]) => line)].filter(Boolean).map(keyOf));
    this.element = make("div.panes",
      this.pane("C", this.shown.some((each) => each.c.length) && "matched by its hash", this.eachBody((each) => this.cRows(each))),
      this.pane("Clight", "where the theorem starts", this.eachBody((each) => this.clightRows(each))),
      item.kind === "function" ? this.pane("PowerPC", "with the certificate's invariants", this.codeRows())
        : this.pane("Bytes", "as the program starts", this.byteRows()));
    this.element.onmouseover = (event) => this.mark("lit", event.target);
    this.element.onmouseleave = (event) => this.mark("lit", event.target);
    this.element.onclick = (event) => this.choose(event.target);
  }

  pane(title, note, rows) {
    return make("section.pane", make("h2", title, make("span.faint", note)), make("div.scroller", make("div.rows", rows)));
  }

  /** @param {Line} line */
  row(line, gutter, ...contents) {
    const text = make("span.text", contents), key = keyOf(line);
    // A long line goes on a little to the right of where it starts.
    const indentation = text.textContent.match(/^\s*/)[0].replaceAll("\t", "    ").length;
    text.style.setProperty("--hang", `${Math.min(indentation + 4, 24)}ch`);
    const row = make("div.row", make("span.gutter", gutter), text);
    if (!this.hues.has(key)) return row;
    if (!this.rows.has(key)) this.rows.set(key, []);
    this.rows.get(key).push(row);
    return fill(row, { "data-line": key, style: `--hue: ${this.hues.get(key)}` }, []);
  }

  sourceRow([line, text]) {
    const row = this.row(line, line?.[1], text);
    row.classList.toggle("blamed", this.blamedLines.has(keyOf(line)));
    return row;
  }

  eachBody(rowsOf) {
    return this.shown.map((each, index) => [index > 0 && make("h3", "inlined: ", linkTo(each)), rowsOf(each)]);
  }

  cRows(item) {
    const used = new Set(item.clight.filter(([line]) => line).map(([line]) => files[line[0]]));
    const absent = [...used].filter((file) => file.state !== "matches");
    const heading = ([line], index) => index > 0 && line[0] !== item.c[index - 1][0][0] && make("h3", files[line[0]].path);
    return [
      absent.map((file) => banner("warn", "Not shown", [make("code", file.path), ` ${FILE_STATES[file.state]}.`])),
      item.c.map((entry, index) => [heading(entry, index), this.sourceRow(entry)]),
    ];
  }

  clightRows(item) {
    const rows = item.clight.map((entry) => this.sourceRow(entry));
    const declarations = item.clight.slice(2).findIndex(([line]) => line);
    if (declarations <= MOST_OPEN_DECLARATIONS) return rows;
    const folded = make("details", make("summary", count(declarations, "variable")), rows.splice(2, declarations));
    return [rows.slice(0, 2), folded, rows.slice(2)];
  }

  cut(title, equations, isBlamed) {
    const spans = equations.map(({ text, raw }) => fill(make("span", text), { title: raw }, []));
    return make(isBlamed ? "div.cut.blamed" : "div.cut", make("b", title), spans);
  }

  codeRows() {
    const { code, address, entry, cuts, inliners } = this.item;
    if (!code) {
      return banner("faint", "No code of its own", inliners.length ? ["It is inlined into ", listed(inliners.map(linkTo)), "."]
        : "The executable does not need it.");
    }
    this.instructions = [];
    const rows = code.map(([line, text, word, note, target], index) => {
      const here = address + 4 * index, [, mnemonic, operands] = text.match(/^(\S+) ?(.*)$/s);
      const row = this.row(line, hex(here), mnemonic.padEnd(7), " ", this.operands(operands, target), note && make("span.faint", `  ${note}`));
      row.title = [`word ${hex(word)}`, placeOf(line)].filter(Boolean).join(", from ");
      row.classList.toggle("path", Boolean(this.blame?.path.includes(here)));
      row.classList.toggle("blamed", Boolean(this.blame?.addresses.includes(here)));
      this.instructions.push(row);
      return [cuts[index] && this.cut("cut point", cuts[index], this.blame?.cut === here), row];
    });
    return [entry.length > 0 && this.cut("on entry", entry), rows];
  }

  /** Makes a link of a branch's target. */
  operands(text, target) {
    const index = (target - this.item.address) / 4;
    const callee = target !== null && functions.find((other) => other.address === target);
    if (callee && callee !== this.item) return link(callee.number, text);
    if (target === null || !this.item.code[index]) return text;
    const jump = link(this.item.number, text);
    jump.onclick = (event) => {
      event.preventDefault();
      event.stopPropagation();
      reveal(this.instructions[index]);
      this.choose(this.instructions[index]);
    };
    return jump;
  }

  byteRows() {
    const { address, size, bytes: { offset, values } } = this.item;
    if (address === null) return banner("faint", "No bytes", "The executable does not need it.");
    const cells = values.map((value, index) =>
      make(this.blame?.addresses.includes(address + offset + index) ? "span.byte.blamed" : "span.byte", hex(value, 2)));
    const rows = Array.from({ length: Math.ceil(cells.length / 8) }, (_, row) =>
      this.row(null, hex(address + offset + 8 * row), cells.slice(8 * row, 8 * row + 8)));
    return [rows, values.length < size && make("h3", `${values.length} of ${count(size, "byte")}`)];
  }

  /** Gives a class to the rows that share this one's line of C, and to no other. */
  mark(name, target) {
    const rows = this.rows.get(target.closest(".row")?.dataset.line) ?? [];
    this.element.querySelectorAll(`.${name}`).forEach((row) => row.classList.remove(name));
    rows.forEach((row) => row.classList.add(name));
  }

  choose(target) {
    this.mark("chosen", target);
    for (const pane of this.element.children) {
      if (!pane.contains(target)) reveal(pane.querySelector(".chosen"));
    }
  }
}

/** Scrolls a row's pane, if the row is out of view. */
function reveal(row) {
  const scroller = row?.closest(".scroller");
  if (!scroller) return;
  const top = row.offsetTop - scroller.scrollTop;
  if (top < 0 || top > scroller.clientHeight - 40) scroller.scrollTop = row.offsetTop - scroller.clientHeight / 3;
}

function partingBanner(item) {
  const hints = [
    parting.path.length > 0 && "The bar marks the instructions that may have run since the two sides last agreed.",
    parting.cut !== null && "The outlined cut point is where an equation fails.",
    parting.addresses.length > 0 && `The checker stopped at ${parting.addresses.length > 1 ? "one of the outlined instructions" : "what is outlined"}.`,
    item.blamedLine && "The checker stopped at the outlined statement, or after it and before the next join.",
    parting.in_executable && `There the executable has ${parting.in_executable}.`,
  ];
  return banner("bad", `The two sides part here: ${parting.stage}`, make("code", parting.complaint), hints.filter(Boolean).join(" "));
}

function definition(item) {
  const fact = (label, contents) => contents?.length > 0 && make("span", make("span.faint", `${label} `), contents);
  const { stack } = item;
  const callees = stack && [...stack.calls.map((call) => linkTo(items[call.callee])), ...stack.library.map((name) => make("code", name))];
  return make("article.definition", make("h1", item.name),
    make("div.facts",
      fact("source", placeOf(item.line)),
      item.address !== null && fact("address", `0x${hex(item.address)}, ${count(item.size, "byte")}`),
      stack && fact("frame", count(stack.frame, "byte")),
      stack && fact("with callees", needOf(item)),
      stack && fact("calls", listed(callees)),
      fact("called by", listed(item.callers.map(linkTo))),
      fact("inlined into", listed(item.inliners.map(linkTo)))),
    parting?.item === item.number ? partingBanner(item)
      : report.rejection && banner("warn", "This build is rejected, so nothing on this page is proved."),
    item.code && template("legend"), new Panes(item).element);
}
