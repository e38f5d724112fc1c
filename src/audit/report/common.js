"use strict";

/** @typedef {[file: number, line: number] | null} Line */
/** @typedef {Node | string | number | null | undefined | false | Content[]} Content */

const report = JSON.parse(document.getElementById("data").textContent);
const { summary, items, files, parting } = report;
const isCertified = summary.verdict === "certified";
const functions = items.filter((item) => item.code);
items.forEach((item, number) => Object.assign(item, { number, callers: [], inliners: [] }));
for (const item of functions) {
  item.stack.calls.forEach((call) => items[call.callee].callers.push(item));
  item.inlined.forEach((number) => items[number].inliners.push(item));
}

/**
 * Spells out the characters that would hide or reorder text.
 * @param {string} text
 */
function visible(text) {
  const hidden = /(?![\t\n])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;
  const code = (letter) => letter.codePointAt(0).toString(16).toUpperCase().padStart(4, "0");
  return text.replace(hidden, (letter) => `⟨U+${code(letter)}⟩`);
}

/**
 * The one way by which anything gets into the page: strings become text, never markup.
 * @param {Element} element
 * @param {Object<string, string | number>} attributes
 * @param {Content[]} contents
 */
function fill(element, attributes, contents) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const content of contents.flat(Infinity)) {
    if (content instanceof Node) element.append(content);
    else if (content || content === 0) element.append(visible(String(content)));
  }
  return element;
}

/**
 * @param {string} selector a tag, then classes after dots
 * @param {...Content} contents
 */
function make(selector, ...contents) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElement(tag), classes.length ? { class: classes.join(" ") } : {}, contents);
}

const link = (fragment, ...contents) => fill(make("a"), { href: `#${fragment}` }, contents);
const linkTo = (item) => fill(link(item.number, item.name), { class: "mono" }, []);
const template = (id) => document.getElementById(id).content.cloneNode(true);
const hex = (number, digits = 8) => number.toString(16).padStart(digits, "0");
const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
const listed = (contents) => contents.map((content, index) => [index > 0 && ", ", content]);
const banner = (tone, title, ...texts) =>
  make(`div.banner.${tone}`, make("strong", title), texts.map((text) => text && make("p", text)));

/** @param {Line} line */
const placeOf = (line) => line && `${files[line[0]].path}:${line[1]}`;

/**
 * @param {string[]} headings
 * @param {Content[][]} rows
 */
function table(headings, rows) {
  const head = headings.length > 0 && make("tr", headings.map((heading) => make("th", heading)));
  return make("table", head, rows.map((cells) => make("tr", cells.map((cell) => make("td", cell)))));
}

/** Why a file's text is shown or not. */
const FILE_STATES = {
  matches: "matches the recorded hash",
  differs: "differs from the recorded hash",
  missing: "was not found when this report was made",
  builtin: "is part of the front end",
  unrecorded: "has no recorded hash",
  renumbered: "matches the recorded hash, but renumbers its lines with #line",
};
